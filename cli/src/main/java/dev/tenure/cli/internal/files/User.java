package dev.tenure.cli.internal.files;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Who runs a command, by the name under which the file system shows that user's files. */
record User(String name, boolean root) {

    /** Asks the file system, since {@code user.name} can be set to anything, and is "?" for a user with no account. */
    static User current() {
        try {
            Path probe = Files.createTempFile("tenure-", ".owner");
            try {
                return new User(
                        Files.getOwner(probe).getName(),
                        Stamp.onUnix(probe)
                                && Files.getAttribute(probe, "unix:uid").equals(0));
            } finally {
                Files.delete(probe);
            }
        } catch (IOException e) {
            throw Problem.failure("find out who runs this command", e);
        }
    }

    boolean actsFor(String owner) {
        return root || name.equals(owner);
    }
}
