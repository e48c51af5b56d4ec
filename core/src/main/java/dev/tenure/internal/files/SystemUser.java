package dev.tenure.internal.files;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Who runs a command, by the name under which the file system shows that user's files. */
public record SystemUser(String name, boolean root) {

    /** Asks the file system, since {@code user.name} can be set to anything, and is "?" for a user with no account. */
    public static SystemUser current() {
        try {
            Path probe = Files.createTempFile("tenure-", ".owner");
            try {
                return new SystemUser(
                        Files.getOwner(probe).getName(),
                        FileMetadata.onUnix(probe)
                                && Files.getAttribute(probe, "unix:uid").equals(0));
            } finally {
                Files.delete(probe);
            }
        } catch (IOException e) {
            throw FileProblem.failure("find out who runs this command", e);
        }
    }

    boolean actsFor(String owner) {
        return root || name.equals(owner);
    }
}
