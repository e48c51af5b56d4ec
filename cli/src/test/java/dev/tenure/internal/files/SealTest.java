package dev.tenure.internal.files;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.internal.common.ScratchDirectory;
import dev.tenure.support.Programs;
import dev.tenure.support.Suite;
import dev.tenure.support.TestClock;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag(Suite.LONG)
class SealTest extends OnSite {

    private FileSealer.Report sealReading(SealedDirectory.Contents contents) {
        return site.withKeys(keys ->
                new FileSealer(keys, site.docs, site.clock.instant(), contents).into(site.outbox, Optional.empty()));
    }

    @Test
    void treeComesBackWithModesTimesAndLinksAndShowsNoName() throws IOException {
        Path letter = site.write("secret-dir/secret 100% #1?.txt", "secret words");
        site.write("empty", "");
        Files.createDirectory(site.docs.resolve("hollow"));
        Files.createSymbolicLink(site.docs.resolve("near"), Path.of("../docs/./empty"));
        Files.createSymbolicLink(site.docs.resolve("far"), site.keys);
        FileTime time = FileTime.from(TestClock.at("2020-02-02T02:02:02Z"));
        Map<Path, String> modes = Map.of(letter, "rwxr-----", letter.getParent(), "rwxr-x---");
        for (Path path : modes.keySet()) {
            Files.setPosixFilePermissions(path, PosixFilePermissions.fromString(modes.get(path)));
            Files.setLastModifiedTime(path, time);
        }
        site.ok("files", "track", site.docs);
        site.seal();

        for (Path file : Stream.concat(
                        ScratchDirectory.list(site.outbox).stream(), ScratchDirectory.list(site.keys).stream())
                .filter(Files::isRegularFile)
                .toList()) {
            assertThat(file.getFileName() + Files.readString(file, StandardCharsets.ISO_8859_1))
                    .doesNotContain("secret-dir", "secret words", "hollow");
        }
        Path back = site.fresh();
        site.ok("files", "open", site.outbox, back);
        assertThat(ScratchDirectory.list(back))
                .extracting(path -> path.getFileName().toString())
                .containsExactly("empty", "far", "hollow", "near", "secret-dir");
        assertThat(back.resolve(site.docs.relativize(letter))).hasContent("secret words");
        assertThat(back.resolve("empty")).isEmptyFile();
        assertThat(Files.readSymbolicLink(back.resolve("near"))).hasToString("../docs/./empty");
        assertThat(Files.readSymbolicLink(back.resolve("far"))).isEqualTo(site.keys);
        for (Path path : modes.keySet()) {
            Path restored = back.resolve(site.docs.relativize(path));
            assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(restored)))
                    .isEqualTo(modes.get(path));
            assertThat(Files.getLastModifiedTime(restored)).isEqualTo(time);
        }
    }

    @Test
    void writesOnlyWhatChangedAndRemovesWhatWasDeleted() throws IOException {
        site.write("same", "1");
        Path edited = site.write("edited", "1");
        Path deleted = site.write("deleted", "1");
        site.ok("files", "track", site.docs);
        Path first = site.backUp("2025-01-01");

        FileTime time = Files.getLastModifiedTime(edited);
        Files.setLastModifiedTime(site.write("edited", "2"), time);
        Files.delete(deleted);
        site.write("new", "2");
        assertThat(site.seal()).contains("Sealed 2 files", "1 unchanged, 1 removed");

        String same = site.chains().get(3).id() + ".sealed";
        assertThat(site.outbox.resolve(same)).hasSameBinaryContentAs(first.resolve(same));
        assertThat(site.readable(site.outbox)).isEqualTo(Map.of("same", "1", "edited", "2", "new", "2"));
        assertThat(site.readable(first)).isEqualTo(Map.of("same", "1", "edited", "1", "deleted", "1"));
    }

    @Test
    void copyThatWasCutShortIsWrittenAgain() throws IOException {
        Path file = site.write("a", "text");
        site.ok("files", "track", file);
        site.ok("files", "seal", file, site.outbox);
        try (FileChannel copy = FileChannel.open(Site.copies(site.outbox).get(0), StandardOpenOption.WRITE)) {
            copy.truncate(copy.size() - 1);
        }
        Path leftByAKill = Files.createDirectory(site.outbox.resolve(".tenure-partial-1"));
        site.ok("files", "seal", file, site.outbox);
        assertThat(site.readable(site.outbox)).isEqualTo(Map.of("a", "text"));
        assertThat(leftByAKill).doesNotExist();
    }

    @Test
    void leavesOutAndNamesWhatIsUntrackedExcludedOrSpecial() throws IOException {
        for (String name : List.of(
                "loose",
                "in/a",
                "in/a.tmp",
                "in/x/b.tmp",
                "in/cache/c",
                "in/cache/wanted",
                "in/x/cache/d",
                "in/x/y/1.log",
                "in/[a]",
                "inner/e")) {
            site.write(name, "");
        }
        Programs.run("mkfifo", site.docs.resolve("in/pipe").toString());
        site.ok(
                "files",
                "track",
                site.docs.resolve("in"),
                "--exclude",
                "*.tmp",
                "--exclude",
                "./cache/",
                "--exclude",
                "x/**/?.log",
                "--exclude",
                "[a]");
        site.ok("files", "track", site.docs.resolve("in/cache/wanted"));
        assertThat(site.seal())
                .contains(
                        "loose: not tracked",
                        "inner: not tracked",
                        "a.tmp: excluded",
                        "pipe: a device, pipe or socket");
        assertThat(site.readable(site.outbox)).containsOnlyKeys("in/a", "in/cache/wanted", "in/x/cache/d");
    }

    @Test
    void neverSealsTheKeyStoreOrItsOwnOutput() throws IOException {
        site.write("a", "text");
        site.ok("files", "track", site.root);
        site.ok("files", "seal", site.root, site.outbox);
        assertThat(site.ok("files", "seal", site.root, site.outbox))
                .contains("keys: the key store", "outbox: the destination");
        assertThat(site.readable(site.outbox)).containsOnlyKeys("docs/a");

        assertThat(site.exits(1, "files", "seal", site.keys, site.fresh())).contains("key store into a backup");
        assertThat(site.exits(1, "files", "seal", site.docs, site.keys.resolve("out")))
                .contains("key store into a backup");
        assertThat(site.exits(1, "files", "seal", site.docs, site.root)).contains("lies in the destination");
    }

    @Test
    void refusesADestinationThatIsNotItsOwn() throws IOException {
        site.write("one/a", "a");
        site.write("two/b", "b");
        site.ok("files", "track", site.docs);
        site.ok("files", "seal", site.docs.resolve("one"), site.outbox);
        assertThat(site.exits(1, "files", "seal", site.docs.resolve("two"), site.outbox))
                .contains("another source");
        assertThat(site.exits(1, "files", "seal", site.docs.resolve("one"), site.docs.resolve("two")))
                .contains("holds other files");
        Path otherKeys = site.fresh();
        site.ok("files", "track", site.docs, "--keys", otherKeys);
        assertThat(site.exits(1, "files", "seal", site.docs, site.outbox, "--keys", otherKeys))
                .contains("does not know");
        try (SealedDirectory running = new SealedDirectory(site.outbox)) {
            assertThat(site.exits(1, "files", "seal", site.docs, site.outbox)).contains("Another `files seal`");
            assertThat(running.chains()).hasSize(1);
        }
        assertThat(site.readable(site.outbox)).isEqualTo(Map.of("a", "a"));
    }

    @Test
    void fileThatChangesOnceIsReadAgain() throws IOException {
        site.write("log", "1");
        site.ok("files", "track", site.docs);
        FileSealer.Report report = sealReading(file -> {
            byte[] read = Files.readAllBytes(file);
            if (read.length == 1) {
                site.write("log", "12");
            }
            return new ByteArrayInputStream(read);
        });
        assertThat(report.failed()).isEmpty();
        assertThat(site.readable(site.outbox)).isEqualTo(Map.of("log", "12"));
    }

    @Test
    void fileThatCannotBeSealedKeepsItsLastCopyAndItsKeys() throws IOException {
        site.write("busy", "old");
        site.write("locked", "old");
        site.write("quiet", "old");
        site.trackMonthly(1);
        Path tape = site.backUp("2025-01-01");
        site.clock.set("2026-01-01");
        FileSealer.Report report = sealReading(file -> {
            if (file.endsWith("locked")) {
                throw new IOException("no access");
            }
            return Files.newInputStream(
                    file.endsWith("busy") ? Files.writeString(file, "+", StandardOpenOption.APPEND) : file);
        });
        assertThat(FileProblem.lines(report.failed())).hasSize(2).anyMatch(line -> line.contains("busy: it changed"));
        assertThat(site.readable(site.outbox)).isEqualTo(Map.of("busy", "old", "locked", "old", "quiet", "old"));
        assertThat(site.readable(tape)).containsOnlyKeys("busy", "locked");
    }

    @Test
    void fileDeletedDuringTheRunIsNoFailure() throws IOException {
        site.write("a", "a");
        Path fleeting = site.write("b", "b");
        site.ok("files", "track", site.docs);
        FileSealer.Report report = sealReading(file -> {
            Files.delete(fleeting);
            return Files.newInputStream(file);
        });
        assertThat(report.failed()).isEmpty();
        assertThat(site.readable(site.outbox)).containsOnlyKeys("a");
    }

    @Test
    void runThatDiesForgetsNoKey() throws IOException {
        site.write("a", "a");
        site.write("b", "b");
        site.trackMonthly(1);
        site.backUp("2025-01-01");
        site.clock.set("2026-01-01");
        assertThatThrownBy(() -> sealReading(file -> {
                    if (file.endsWith("b")) {
                        throw new IllegalStateException("died");
                    }
                    return Files.newInputStream(file);
                }))
                .hasMessage("died");
        assertThat(site.readable(site.outbox)).isEqualTo(Map.of("a", "a", "b", "b"));
    }

    @Test
    void revokingDuringARunIsNeitherUndoneNorHidden() throws IOException {
        site.write("a", "a");
        site.ok("files", "track", site.docs);
        FileSealer.Report report = sealReading(file -> {
            site.ok("files", "revoke", file);
            return Files.newInputStream(file);
        });
        assertThat(FileProblem.lines(report.failed()))
                .singleElement()
                .asString()
                .contains("revoked during this run");
        assertThat(site.readable(site.outbox)).isEmpty();
    }

    @Test
    void filesOfAnUnmountedDiskAreNotTakenForDeleted() throws IOException {
        Path file = site.write("disk/a", "a");
        site.trackMonthly(1);
        site.backUp("2025-01-01");
        KeyChain chain = site.chains().get(1);
        assertThat(Programs.run("df", "-P", file.toString()).strip()).endsWith(" " + chain.disk());
        site.withKeys(keys -> keys.write(vault -> {
            vault.put(chain.sealedAt(site.clock.instant(), FileName.of(file.getParent())));
            return true;
        }));
        Files.delete(file);
        site.clock.set("2026-01-01");
        assertThat(site.exits(1, "files", "seal", site.docs, site.outbox)).contains("not mounted");
        assertThat(site.readable(site.outbox)).isEqualTo(Map.of("disk/a", "a"));
        site.ok("files", "prune", "--older-than", "P1M", "--confirm");
        assertThat(site.seal()).contains("1 removed");
    }

    @Test
    void moreFilesThanOneTransactionTakes() throws IOException {
        for (int i = 0; i < 520; i++) {
            site.write("f" + i, "");
        }
        site.ok("files", "track", site.docs);
        assertThat(site.seal()).contains("Sealed 520 files");
        assertThat(site.seal()).contains("520 unchanged");
        assertThat(site.ok("files", "revoke", site.docs)).contains("every copy of 520 files");
        assertThat(site.chains()).isEmpty();
    }

    @Test
    void mistakesGetAReason() {
        assertThat(site.exits(1, "files", "track", site.docs.resolve("typo"))).contains("does not exist");
        assertThat(site.keys).doesNotExist();
        for (String life : List.of("monthly", "P0D", "-P1M", "PT0.5S", "")) {
            assertThat(site.exits(2, "files", "track", site.docs, "--key-life=" + life))
                    .contains("--key-life: ");
        }
        assertThat(site.exits(2, "files", "track", site.docs, "--keep", 12)).contains("needs --key-life");
        assertThat(site.exits(2, "files", "track", site.docs, "--key-life", "P1M", "--keep", 0))
                .contains("1 or more");
        assertThat(site.exits(2, "files", "track", site.docs, "--exclude", site.docs.resolve("x")))
                .contains("./cache");
        site.ok("files", "track", site.docs);
        assertThat(site.exits(1, "files", "seal", site.docs.resolve("typo"), site.outbox))
                .contains("does not exist");
        assertThat(site.exits(1, "files", "seal", site.keys, site.outbox)).contains("files track");
        assertThat(site.exits(1, "files", "revoke", site.docs.resolve("typo"))).contains("no keys for");
        assertThat(site.exits(2, "files", "revoke", "")).contains("it is empty");
        assertThat(site.exits(2, "files", "revoke", site.docs, "--before", "")).contains("not a date");
        assertThat(site.exits(2, "files", "revoke", site.docs, "--before", "2205-01-01"))
                .contains("future");
        assertThat(site.exits(2, "files", "revoke", site.docs, "--older-than", "3y"))
                .contains("ISO-8601");
        assertThat(site.exits(2, "files", "prune")).contains("--before");
        assertThat(site.exits(1, "files", "open", site.docs, site.fresh())).contains("no sealed copy");
    }
}
