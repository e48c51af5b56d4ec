package dev.tenure.cli.internal.keys;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Hold;
import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.cli.internal.Cli;
import dev.tenure.cli.internal.Main;
import dev.tenure.cli.internal.Manual;
import dev.tenure.internal.escrow.EscrowServers;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Shop;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag(Suite.LONG)
class KeyBackupTest {
    private static final List<String> TWO_AND_THREE =
            List.of("name-2", "phone-2", "body-2", "name-3", "phone-3", "body-3");

    private static Cli start(App app) {
        Shop.start(app, null);
        return new Cli(app, app.db);
    }

    private static String path(App app, String name) {
        return app.directory.resolve(name).toString();
    }

    private static List<String> papers(String output) {
        return output.lines().filter(line -> line.contains("TNUK")).toList();
    }

    private static String typed(App app, List<String> papers) throws IOException {
        return Files.write(app.directory.resolve("typed.txt"), papers).toString();
    }

    private static void loseTheKeyStore(App app) throws IOException {
        app.stop();
        Files.delete(app.keys().resolve("keys.db"));
        Files.delete(app.keys().resolve("master.key"));
        Files.delete(app.keys());
    }

    @Test
    void drillOfTheManualBringsEverythingBack() throws Exception {
        try (App app = new App(TestDatabase.Kind.POSTGRES)) {
            Tenure tenure = Shop.start(app, null, 1);
            app.remove(Shop.Invoice.class, 1L);
            tenure.holds().place("case", Shop.Person.class, 2L, "litigation");
            Map<String, List<String>> before = app.db.contents();
            Manual manual = new Manual("keys.md");

            List<String> shares = papers(Manual.run(manual.block("Before the disaster", "sh"), app));
            assertThat(shares).hasSize(5);
            loseTheKeyStore(app);
            app.db.execute("drop schema public cascade", "create schema public");
            Files.write(app.directory.resolve("shares.txt"), List.of(shares.get(4), shares.get(0), shares.get(2)));

            Manual.run(manual.block("After it", "sh"), app);

            assertThat(app.db.contents()).isEqualTo(before);
            Tenure back = app.start(Shop.ENTITIES).tenure();
            assertThat(back.archive().history(Shop.Invoice.class, 1L))
                    .extracting(snapshot -> snapshot.entity().address)
                    .containsExactly("address-1");
            assertThat(back.holds().list()).extracting(Hold::name).containsExactly("case");
            assertThat(back.erase(Shop.Person.class, 3L, "asked").keysDestroyed())
                    .isPositive();
        }
    }

    @Test
    void twoOfThreeEscrowServersBringItBackUntilTheyMoveOn() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2);
                EscrowServers servers = new EscrowServers(app.directory, app.clock)) {
            Cli cli = start(app);
            Map<String, List<String>> before = app.db.contents();
            String keyBackup = cli.run(
                            "backup",
                            "--json",
                            "--out",
                            path(app, "data"),
                            "--key-backups",
                            app.directory.toString(),
                            "--escrow",
                            servers.siteFile(2).toString())
                    .json()
                    .getAsJsonObject("keyBackup")
                    .get("file")
                    .getAsString();
            loseTheKeyStore(app);
            app.db.execute("drop all objects");
            servers.stop(1);
            servers.passDays(1);

            cli.ok(
                    "keys",
                    "restore",
                    "--from",
                    keyBackup,
                    "--escrow",
                    servers.siteFile(2).toString());
            cli.ok("restore", "--from", path(app, "data"), "--take-over");
            assertThat(app.db.contents()).isEqualTo(before);

            cli.ok("erase", "person", "1", "--reason", "asked");
            cli.ok("keys", "backup", "--out", path(app, "next"), "--print");
            assertThat(cli.ok("keys", "rotate", "--retire-lost"))
                    .contains(
                            "not final", "Escrow servers may release the key of an older key backup until 2025-01-11");
            servers.start(1);
            servers.passDays(9);
            assertThat(cli.ok("status")).contains("Every destroyed key is final");
            assertThat(cli.fails(
                            1,
                            "keys",
                            "restore",
                            "--from",
                            keyBackup,
                            "--escrow",
                            servers.siteFile(2).toString(),
                            "--keys",
                            path(app, "again")))
                    .contains("moved on");
        }
    }

    @OnBoth
    void erasureIsFinalOnlyOnceThePreviousKeyBackupIsForgotten(App app) throws IOException {
        Cli cli = start(app);
        assertThat(cli.ok("status")).contains("no key backup holds yet");
        assertThat(cli.ok("keys", "backup", "--out", path(app, "first")))
                .contains("only in the key store")
                .doesNotContain("TNUK");
        assertThat(papers(cli.ok("keys", "print"))).hasSize(1);
        assertThat(cli.ok("status")).doesNotContain("warning");

        assertThat(cli.ok("erase", "person", "1", "--reason", "asked"))
                .contains("A key backup still holds them")
                .doesNotContain("that is final");
        cli.ok("keys", "backup", "--out", path(app, "second"), "--keep", "2");
        assertThat(cli.ok("keys")).contains("| destroyed").doesNotContain("| final");
        cli.fails(1, "keys", "backup", "--out", path(app, "failed"), "--split", "6/5");
        cli.ok("keys", "print", "--from", path(app, "first"));
        String third = cli.ok("keys", "backup", "--out", path(app, "third"), "--print");

        assertThat(third).contains("destroy any paper").doesNotContain("warning");
        assertThat(cli.ok("status")).contains("Every destroyed key is final");
        assertThat(cli.fails(1, "keys", "print", "--from", path(app, "first"))).contains("has been forgotten");
        cli.fails(
                1,
                "keys",
                "restore",
                "--from",
                path(app, "first"),
                "--key",
                typed(app, papers(third)),
                "--keys",
                path(app, "other"));
        cli.ok(
                "keys",
                "restore",
                "--from",
                path(app, "third"),
                "--key",
                typed(app, papers(third)),
                "--keys",
                path(app, "other"));
        assertThat(cli.fails(1, "keys", "print", "--from", path(app, "second"), "--keys", path(app, "other")))
                .contains("has been forgotten");
    }

    @OnBoth
    void restoredStoreLearnsOfLaterHoldsErasuresAndRowsFromTheDatabase(App app) throws IOException {
        Cli cli = start(app);
        Path data = app.backup();
        List<String> paper = papers(cli.ok("keys", "backup", "--out", path(app, "keys.backup"), "--print"));
        app.tenure().erase(Shop.Person.class, 1L, "asked");
        app.tenure().holds().place("case", Shop.Person.class, 2L, "litigation");
        app.start(Shop.ENTITIES).tx(session -> session.persist(Shop.review(4, session.find(Shop.Person.class, 3L))));
        assertThat(cli.ok("backup", "--out", path(app, "warned"))).contains("no key backup holds yet");
        loseTheKeyStore(app);

        String said = cli.ok("keys", "restore", "--from", path(app, "keys.backup"), "--key", typed(app, paper));

        assertThat(said)
                .contains("holds and erasures replayed: 2", "Newer than these keys: 1 row")
                .doesNotContain("destroyed again: 0");
        cli.ok("verify", "--repair");
        assertThat(Shop.left(app.restore(data))).containsExactlyInAnyOrderElementsOf(TWO_AND_THREE);
        assertThat(cli.ok("ledger")).contains("The chain is whole", "keys-restored", "hold-placed");
        app.start(Shop.ENTITIES).assertRestoresWhole();
    }

    @Test
    void nothingIsFinalWhileTheLostStoresMasterKeyIsHeld() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            String master = "file:" + path(app, "master");
            Cli lost = start(app.set(TenureSettings.KEYS_MASTER, master)).with("TENURE_MASTER", master);
            Cli cli = lost.with("TENURE_KEYS", path(app, "restored"));
            cli.ok(
                    "keys",
                    "restore",
                    "--from",
                    path(app, "first"),
                    "--key",
                    typed(app, papers(lost.ok("keys", "backup", "--out", path(app, "first"), "--print"))));
            cli.ok("erase", "person", "1", "--reason", "asked");
            cli.ok("keys", "backup", "--out", path(app, "second"), "--print");
            app.clock.set("2025-02-01");
            assertThat(cli.ok("keys", "rotate")).contains("not final", "--retire-lost");
            lost.ok("keys");

            assertThat(cli.ok("keys", "rotate", "--retire-lost")).contains("Every destroyed key is final");
            assertThat(lost.fails(1, "keys")).contains("master key does not open");
        }
    }

    @Test
    void keyThatCouldNotBePrintedDoesNotCountAsHandedOut() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Cli cli = start(app);
            PrintWriter broken = new PrintWriter(new StringWriter());
            broken.close();

            assertThat(Main.run(
                            Map.of("TENURE_KEYS", app.keys().toString()),
                            app.clock,
                            broken,
                            broken,
                            "keys",
                            "backup",
                            "--out",
                            path(app, "first"),
                            "--print"))
                    .isEqualTo(1);
            assertThat(cli.ok("status")).contains("only in the key store");
        }
    }

    @Test
    void damagedKeyBackupLeavesNoStoreAndAStoreIsNeverReplaced() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Cli cli = start(app);
            List<String> shares = papers(cli.ok("keys", "backup", "--out", path(app, "whole"), "--split", "2/3"));
            byte[] whole = Files.readAllBytes(Path.of(path(app, "whole")));
            String key = typed(app, shares.subList(1, 3));

            for (int at : List.of(3, 30, 90, 140, whole.length / 2, whole.length - 1)) {
                byte[] altered = whole.clone();
                altered[at] ^= 1;
                for (byte[] damaged : List.of(altered, Arrays.copyOf(whole, at))) {
                    Files.write(Path.of(path(app, "damaged")), damaged);
                    cli.fails(
                            1,
                            "keys",
                            "restore",
                            "--from",
                            path(app, "damaged"),
                            "--key",
                            key,
                            "--keys",
                            path(app, "new"));
                }
            }
            assertThat(app.directory.resolve("new")).doesNotExist();
            assertThat(cli.fails(1, "keys", "restore", "--from", path(app, "whole"), "--key", key))
                    .contains("never replaced");
            assertThat(cli.fails(
                            1,
                            "keys",
                            "backup",
                            "--out",
                            app.keys().resolve("inside").toString()))
                    .contains("would be lost with it");
            app.assertRestoresWhole();
        }
    }

    @OnBoth
    void revocableBackupRestoresUntilItIsRevoked(App app) throws IOException {
        Cli cli = start(app);
        Path dumps = Files.createDirectory(app.directory.resolve("dumps"));
        String old = dumps.resolve("old").toString();
        String recent = dumps.resolve("recent").toString();
        cli.ok("backup", "--revocable", "--out", old);
        app.clock.set("2027-06-01");
        cli.ok("backup", "--revocable", "--out", recent);
        assertThat(cli.ok("backup", "--check", old)).contains("is sound");
        app.clock.set("2028-01-02");

        cli.ok("files", "revoke", dumps.toString(), "--older-than", "P3Y");

        TestDatabase target = app.emptyDatabase(app.db.kind());
        assertThat(new Cli(app, target).fails(1, "restore", "--from", old)).contains("revoked");
        new Cli(app, target).ok("restore", "--from", recent);
        assertThat(target.contents()).isEqualTo(app.db.contents());
    }
}
