package dev.tenure.internal.files;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.support.Suite;
import dev.tenure.support.TestClock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.BiFunction;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag(Suite.LONG)
class RevokeTest extends OnSite {

    /** A backup on the 1st of each month from January 2025, of a draft that holds the month's number, from 0. */
    private List<Path> monthlyBackups(int months) throws IOException {
        List<Path> tapes = new ArrayList<>();
        for (int month = 0; month < months; month++) {
            site.write("draft", Integer.toString(month));
            tapes.add(site.backUp(LocalDate.of(2025, 1, 1).plusMonths(month).toString()));
        }
        return tapes;
    }

    private String drafts(List<Path> tapes) throws IOException {
        StringJoiner drafts = new StringJoiner(" ");
        for (Path tape : tapes) {
            drafts.add(site.readable(tape).getOrDefault("draft", "-"));
        }
        return drafts.toString();
    }

    @Test
    void monthlyKeysWithTwelveKeptRevokeAYearOldCopyAndBeforeTakesOnlyOlderOnes() throws IOException {
        site.trackMonthly(12);
        List<Path> tapes = monthlyBackups(12);
        site.backUp("2025-12-31T23:59:59Z");
        assertThat(site.readable(tapes.get(0))).containsEntry("draft", "0");
        tapes.add(site.backUp("2026-01-01"));
        assertThat(drafts(tapes)).isEqualTo("- 1 2 3 4 5 6 7 8 9 10 11 11");

        site.ok("files", "revoke", site.docs.resolve("draft"), "--before", "2025-07-01");
        assertThat(drafts(tapes)).isEqualTo("- - - - - - 6 7 8 9 10 11 11");
        assertThat(site.ok("files", "revoke", site.docs, "--before", "2025-08-15"))
                .contains("older copies left");
        assertThat(drafts(tapes)).isEqualTo("- - - - - - - 7 8 9 10 11 11");
        assertThat(site.ok("files", "status", site.docs)).contains("P1M, 12 kept", "6 keys for copies from 2025-08-01");
        assertThat(site.ledger())
                .contains(
                        "files-tracked",
                        "expiry",
                        "revoke",
                        site.chains().get(0).id())
                .doesNotContain("draft", "docs");
    }

    @Test
    void forgottenKeyIsDestroyedAndTheEntryDoesNotGrow() throws Exception {
        site.ok("files", "track", site.docs, "--key-life", "P1D");
        site.write("draft", "");
        site.backUp("2025-01-01");
        KeyChain young = site.chains().get(0);
        site.backUp("2027-01-01");
        assertThat(StoredJson.write(site.chains().get(0))).hasSameSizeAs(StoredJson.write(young));

        try (Connection store = DriverManager.getConnection("jdbc:sqlite:" + site.keys.resolve("keys.db"));
                Statement sql = store.createStatement()) {
            sql.execute("create temp table earlier as select sealed from vault where kind = 'file-chain'");
            site.ok("files", "revoke", site.docs, "--before", "2026-01-01");
            sql.execute("update vault set sealed = (select sealed from earlier) where kind = 'file-chain'");
        }
        assertThat(site.exits(1, "files", "status"))
                .as("the earlier entry no longer opens")
                .contains("damaged");
    }

    @Test
    void unchangedFileMovesToEachNewKeyAndDeletedOneRunsOut() throws IOException {
        site.write("still", "text");
        Path deleted = site.write("deleted", "text");
        site.trackMonthly(2);
        Path january = site.backUp("2025-01-10");
        Files.delete(deleted);
        Path february = site.backUp("2025-02-10");
        assertThat(site.readable(january)).containsOnlyKeys("still", "deleted");
        site.backUp("2025-03-10");
        assertThat(site.readable(january)).isEmpty();
        assertThat(site.readable(february)).containsOnlyKeys("still");
        assertThat(site.readable(site.backUp("2040-01-01"))).containsOnlyKeys("still");
        assertThat(site.readable(site.backUp("2025-01-01")))
                .as("with the clock set back")
                .containsOnlyKeys("still");
    }

    @Test
    void beforeSparesAnUnchangedCopyThatALaterBackupTook() throws IOException {
        site.write("still", "text");
        Path deleted = site.write("deleted", "text");
        site.ok("files", "track", site.docs);
        Path january = site.backUp("2025-01-01");
        Files.delete(deleted);
        Path june = site.backUp("2025-06-01");
        assertThat(site.ok("files", "revoke", site.docs, "--before", "2025-06-01"))
                .contains("older copies left: " + site.docs.resolve("still"));
        assertThat(site.readable(june)).containsOnlyKeys("still");
        assertThat(site.readable(january)).containsOnlyKeys("still");
    }

    @Test
    void revokedFileGetsFreshKeysAndItsNeighboursKeepTheirs() throws IOException {
        Path file = site.write("a", "a");
        site.write("ab", "ab");
        site.ok("files", "track", site.docs);
        Path before = site.backUp("2025-01-01");
        KeyChain old = site.chains().get(0);
        assertThat(site.ok("files", "revoke", file, "--dry-run")).contains("Would revoke every copy of 1 file");
        assertThat(site.readable(before)).containsOnlyKeys("a", "ab");
        site.ok("files", "revoke", file);
        assertThat(site.readable(site.backUp("2025-01-01"))).containsOnlyKeys("a", "ab");
        assertThat(site.readable(before)).containsOnlyKeys("ab");
        assertThat(site.chains().get(0).oldest().secret().material())
                .isNotEqualTo(old.oldest().secret().material());
    }

    @Test
    void newTermsApplyToEarlierCopies() throws IOException {
        site.trackMonthly(2);
        List<Path> tapes = monthlyBackups(2);
        assertThat(site.ok("files", "track", site.docs, "--key-life", "P1Y", "--keep", 2))
                .contains("until now: a new key every P1M");
        tapes.add(site.backUp("2026-12-31"));
        assertThat(drafts(tapes)).isEqualTo("0 1 1");
        site.backUp("2027-01-01");
        assertThat(drafts(tapes)).isEqualTo("- - 1");
        site.ok("files", "revoke", site.docs);
        assertThat(drafts(tapes)).isEqualTo("- - -");
    }

    @Test
    void linkInATrackedDirectoryStandsForItselfAndOneOutsideForItsTarget() throws IOException {
        Path link = Files.createSymbolicLink(site.docs.resolve("link"), site.write("a", "a"));
        site.ok("files", "track", site.docs);
        Path tape = site.backUp("2025-01-01");
        site.ok("files", "revoke", link);
        assertThat(site.readable(tape)).containsOnlyKeys("a");
        site.ok("files", "revoke", Files.createSymbolicLink(site.fresh(), site.docs));
        assertThat(site.readable(tape)).isEmpty();
    }

    @Test
    void directoryThatMovedAndLeftALinkIsRevokedUnderItsOldName() throws IOException {
        Path file = site.write("a", "a");
        site.ok("files", "track", site.docs);
        Path tape = site.backUp("2025-01-01");
        Files.createSymbolicLink(site.docs, Files.move(site.docs, site.fresh()));
        site.ok("files", "revoke", file);
        assertThat(site.readable(tape)).isEmpty();
    }

    @Test
    void pruneListsFirstAndTakesOnlyFilesDeletedLongAgo() throws IOException {
        site.ok("files", "track", site.docs);
        site.ok("files", "track", site.write("old", ""));
        site.write("recent", "");
        site.write("present", "");
        Path tape = site.backUp("2025-01-01");
        Files.delete(site.docs.resolve("old"));
        site.backUp("2026-01-01");
        Files.delete(site.docs.resolve("recent"));
        site.clock.set("2027-01-01");
        assertThat(site.ok("files", "prune", "--before", "2026-01-01"))
                .contains("Would revoke every copy of 1 file", "--confirm");
        assertThat(site.readable(tape)).hasSize(3);
        site.ok("files", "prune", "--before", "2026-01-01", "--confirm");
        assertThat(site.readable(tape)).containsOnlyKeys("recent", "present");
        assertThat(site.ok("files", "status", site.docs)).doesNotContain("/old").contains("no longer there");
        site.ok("files", "prune", site.docs, "--older-than", "P1D", "--confirm");
        assertThat(site.readable(tape)).containsOnlyKeys("present");
    }

    @Test
    void holdStopsExpiryRevokeAndPruneUntilItsLastNameIsReleased() throws IOException {
        Path held = site.write("case/draft", "held");
        site.write("other", "free");
        site.trackMonthly(1);
        site.ok("hold", "place", "one", "--file", held.getParent(), "--reason", "court");
        Path tape = site.backUp("2025-01-01");
        Files.delete(held);
        site.ok("hold", "place", "two", "--file", held, "--reason", "audit");
        site.clock.set("2026-01-01");
        assertThat(site.seal()).contains("not expired: " + held + ": held by one, two");
        assertThat(site.exits(1, "files", "revoke", site.docs)).contains("NOT REVOKED: " + held);
        assertThat(site.ok("hold", "list")).contains("2 holds", "two: " + held + " since 2025-01-01T00:00:00Z, audit");
        site.ok("hold", "release", "one", "--reason", "settled");
        assertThat(site.exits(1, "files", "prune", "--older-than", "P1D", "--confirm"))
                .contains("held by two");
        assertThat(site.readable(tape)).isEqualTo(Map.of("case/draft", "held"));
        site.ok("hold", "release", "two", "--reason", "settled");
        site.seal();
        assertThat(site.readable(tape)).isEmpty();
        assertThat(site.ledger())
                .contains("file-hold-placed", "file-hold-released")
                .doesNotContain("draft", "docs");

        assertThat(site.exits(1, "hold", "release", "two", "--reason", "again")).contains("No hold named");
        assertThat(site.exits(1, "hold", "place", "x", "--file", site.docs.resolve("typo"), "--reason", "r"))
                .contains("no hold was placed");
        assertThat(site.exits(1, "hold", "place", "x", "--file", site.docs, "--reason", " "))
                .contains("empty");
        assertThat(site.exits(2, "hold", "place", "x", "person", "1", "--file", site.docs, "--reason", "r"))
                .contains("either");
        assertThat(site.exits(2, "hold", "place", "x", "--reason", "r")).contains("either");
    }

    @Test
    void onlyTheOwnerOrRootTracksAndRevokesEvenADeletedFile() throws IOException {
        Path file = site.write("a", "a");
        Path second = site.write("b", "b");
        SystemUser owner = new SystemUser(Files.getOwner(file).getName(), false);
        SystemUser stranger = new SystemUser("stranger", false);
        TrackRequest request = new TrackRequest(FileName.of(site.docs), KeyLife.UNLIMITED, 0, List.of());
        assertThatThrownBy(() -> site.withKeys(keys -> request.save(keys, stranger, site.clock.instant())))
                .hasMessageContaining("only its owner or root");
        site.withKeys(keys -> request.save(keys, owner, site.clock.instant()));
        Path tape = site.backUp("2025-01-01");
        Files.delete(file);
        BiFunction<Path, SystemUser, KeyRevocation.Report> revoke = (path, user) -> site.withKeys(keys ->
                new KeyRevocation(keys, site.clock.instant(), false).revoke(keys.scope(path), Optional.empty(), user));

        assertThat(revoke.apply(site.docs, stranger).kept()).hasSize(2);
        KeyRevocation.Report pruned = site.withKeys(keys -> new KeyRevocation(keys, site.clock.instant(), false)
                .prune(PathScope.EVERYTHING, TestClock.at("2026-01-01"), stranger));
        assertThat(pruned.kept()).hasSize(1);
        assertThat(site.readable(tape)).containsOnlyKeys("a", "b");
        revoke.apply(file, owner);
        assertThat(site.readable(tape)).containsOnlyKeys("b");
        revoke.apply(second, new SystemUser("admin", true));
        assertThat(site.readable(tape)).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({
        "P1M, 2024-02-29T23:59:59Z, 2024-02-01", "P3M, 2025-06-30, 2025-04-01", "p1y, 2999-12-31, 2999-01-01",
        "P1W, 2025-01-05, 2024-12-30", "P1D, 1999-05-05T05:00:00Z, 1999-05-05",
                "PT6H, 2025-01-01T06:00:00Z, 2025-01-01T06:00:00Z"
    })
    void generationsFollowTheCalendar(String period, String at, String start) {
        KeyLife life = KeyLife.parse(period);
        assertThat(life.startOf(life.generationAt(TestClock.at(at)))).isEqualTo(TestClock.at(start));
    }
}
