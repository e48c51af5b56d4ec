package dev.tenure.internal.files;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.support.Programs;
import dev.tenure.support.Suite;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** What only a process of its own can show: its heap, its locale and its user. */
@Tag(Suite.LONG)
class FilesJarIT extends OnSite {
    private static final Path JAR = Path.of("target/tenure.jar");

    private String files(Path jar, String prefix, Object... arguments) {
        return Programs.run(Stream.of(
                        Stream.of(prefix.split(" ", -1)),
                        Stream.of("java", "-Xmx64m", "-jar", jar, "files"),
                        Stream.of(arguments),
                        Stream.of("--keys", site.keys))
                .flatMap(part -> part.map(String::valueOf))
                .toArray(String[]::new));
    }

    @Test
    void fileLargerThanTheHeapAndNamesOutsideTheLocaleComeBack() throws IOException {
        try (RandomAccessFile big =
                new RandomAccessFile(site.docs.resolve("big").toFile(), "rw")) {
            big.seek(80 << 20);
            big.writeLong(42);
        }
        List<String> names = List.of("M%C3%BCller", "M%FCller", "M%E4ller");
        for (String name : names) {
            Files.writeString(Path.of(URI.create(site.docs.toUri() + name)), name);
        }
        site.ok("files", "track", site.docs);
        Path back = site.fresh();
        files(JAR, "env LC_ALL=C", "seal", site.docs, site.outbox);
        files(JAR, "env LC_ALL=C", "open", site.outbox, back);
        assertThat(Files.mismatch(back.resolve("big"), site.docs.resolve("big")))
                .isEqualTo(-1);
        for (String name : names) {
            assertThat(Files.readString(Path.of(URI.create(back.toUri() + name))))
                    .isEqualTo(name);
        }
    }

    @Test
    void anotherUserRevokesOnlyWhatIsTheirs() throws IOException {
        Assumptions.assumeTrue(SystemUser.current().root(), "only root can run as another user");
        Programs.require("setpriv");
        // A user with no account, whom some of the JDK's calls take for root.
        String asUser = "setpriv --reuid 54321 --regid 54321 --clear-groups";
        Path theirs = site.write("theirs", "");
        Path roots = site.write("roots", "");
        Programs.run("chown", "54321", theirs.toString());
        site.ok("files", "track", site.docs);
        Path tape = site.backUp("2025-01-01");
        Path back = site.fresh();
        site.ok("files", "open", tape, back);
        assertThat(Files.getAttribute(back.resolve("theirs"), "unix:uid")).isEqualTo(54321);
        Path jar = Files.copy(JAR, site.root.resolve("tenure.jar"));
        Programs.run("chmod", "a+rx", site.root.toString(), site.docs.toString(), jar.toString());
        Programs.run("chown", "-R", "54321", site.keys.toString());

        assertThatThrownBy(() -> files(jar, asUser, "track", roots))
                .hasMessageContaining("only its owner or root may track");
        Files.delete(theirs);
        Files.delete(roots);
        assertThatThrownBy(() -> files(jar, asUser, "revoke", site.docs))
                .hasMessageContaining("only its owner or root may revoke");
        assertThat(site.readable(tape)).containsOnlyKeys("roots");
    }
}
