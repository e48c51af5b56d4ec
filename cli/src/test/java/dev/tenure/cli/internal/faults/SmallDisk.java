package dev.tenure.cli.internal.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A directory on a file system of its own, which can be filled. Where this user may not mount one, it is a plain directory. */
final class SmallDisk implements AutoCloseable {
    final Path directory = Files.createTempDirectory("tenure-disk");
    final boolean mounted;

    SmallDisk() throws IOException {
        mounted = Programs.run(
                        "sh",
                        "-c",
                        "mount -t tmpfs -o size=128m,mode=755 tmpfs \"$0\" && echo mounted; true",
                        directory.toString())
                .startsWith("mounted");
    }

    void fill() {
        assertThat(mounted).isTrue();
        assertThat(Programs.run("sh", "-c", "LC_ALL=C cat /dev/zero >> \"$0\"/ballast; true", directory.toString()))
                .contains("No space left");
    }

    void free() throws IOException {
        Files.delete(directory.resolve("ballast"));
    }

    @Override
    public void close() throws IOException {
        if (mounted) {
            Programs.run("umount", "--lazy", directory.toString());
        }
        Files.delete(directory);
    }
}
