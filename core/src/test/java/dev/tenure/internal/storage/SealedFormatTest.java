package dev.tenure.internal.storage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Tenure;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.DumpedShadow;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.Shop;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Function;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** What a shadow and a snapshot hide and prove, and that version 2 of both always opens. */
class SealedFormatTest {
    /** The history of {@link FormatTest}, with shadows and snapshots at version 2. The files are never written again. */
    private static final Path FILES = Path.of("src/test/resources/sealed-2");

    @Entity(name = "Letter")
    @RetainPolicy(name = "letters", from = "sentOn", period = "P10Y")
    @PurgePolicy(name = "bodies", attributes = "body")
    static class Letter {
        @Id
        long id;

        LocalDate sentOn = LocalDate.parse("2024-06-01");
        String body;
    }

    private static void start(App app, String... bodies) {
        app.start(Letter.class).tx(session -> {
            for (int i = 0; i < bodies.length; i++) {
                Letter letter = new Letter();
                letter.id = i + 1;
                letter.body = bodies[i];
                session.persist(letter);
            }
        });
    }

    @OnBothAsOwner
    void sealedLengthsShowNothingFinerThanThirtyTwoBytes(App app) {
        String[] bodies = {"Muller", "Müller", "Мюллер", "穆勒", "😀"};
        start(app, bodies);
        assertThat(LongStream.rangeClosed(1, bodies.length)
                        .mapToObj(id -> app.tenure().shadowOf(Letter.class, id))
                        .flatMap(shadow -> shadow.segments().stream())
                        .filter(segment -> segment.columns().toString().equalsIgnoreCase("[body]"))
                        .map(segment -> Base64.getDecoder().decode(segment.content()).length - 12 - 16)
                        .distinct())
                .singleElement()
                .matches(length -> length % 32 == 0);

        LongStream.rangeClosed(1, bodies.length).forEach(id -> app.remove(Letter.class, id));
        assertThat(app.db.rows("select mod(octet_length(sealed) - 12 - 16, 32) from Letter_archive_shadow"))
                .hasSize(bodies.length)
                .containsOnly("0");
        assertThat(LongStream.rangeClosed(1, bodies.length)
                        .mapToObj(id -> app.tenure()
                                .archive()
                                .history(Letter.class, id)
                                .get(0)
                                .entity()
                                .body))
                .containsExactly(bodies);
    }

    /** A flag that said "erased" would have a restore purge the value, and an added key id would have a purge destroy another row's key. */
    @OnBothAsOwner
    void shadowWithAnyBitOfItsStatesOrVersionAlteredFailsItsCheck(App app) {
        start(app, "body");
        byte[] stored = HexFormat.of()
                .parseHex(app.db.rows("select segments from Letter_shadow").get(0));
        long rowId = app.tenure().shadowOf(Letter.class, 1L).rowId();
        app.engine(
                app.db,
                engine -> engine.spaces().run(space -> {
                    PolicedTable table = space.catalog().tables().get(0);
                    Function<byte[], OpenShadow> open = bytes -> space.shadows()
                            .unseal(
                                    table,
                                    List.of(DumpedShadow.of(rowId, table.layout(), bytes)
                                            .shadow()))
                            .get(rowId);
                    OpenShadow sound = open.apply(stored);
                    assertThat(sound.faults()).isEmpty();
                    for (int bit = 0; bit < stored.length * 8; bit++) {
                        byte[] altered = stored.clone();
                        altered[bit / 8] ^= (byte) (1 << (bit % 8));
                        OpenShadow read = open.apply(altered);
                        // A lower count of segments leaves some out, which whoever reads them finds missing.
                        assertThat(!read.faults().isEmpty()
                                        || sound.segments()
                                                .entrySet()
                                                .containsAll(read.segments().entrySet()))
                                .as("bit %d", bit)
                                .isTrue();
                    }
                    byte[] older = stored.clone();
                    older[0] = 2;
                    assertThat(open.apply(older).faults().values()).isNotEmpty().containsOnly(OpenShadow.Fault.DAMAGED);
                    return true;
                }));
    }

    @Test
    void backupWithVersionTwoRestores() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Files.createDirectory(app.keys());
            for (String name : List.of("keys.db", "master.key")) {
                Files.copy(FILES.resolve(name), app.keys().resolve(name));
            }
            app.restoreInto(app.db, new Restore.Request(FILES.resolve("backup.h2"), null, true, false));
            Tenure tenure = app.adopt(Shop.ENTITIES).tenure();
            app.assertClean();
            assertThat(Shop.left(app.db))
                    .containsExactlyInAnyOrder("name-1", "phone-1", "body-1", "name-2", "phone-2", "body-2");
            assertThat(tenure.archive().history(Shop.Invoice.class, 1L))
                    .extracting(snapshot -> snapshot.entity().address)
                    .containsExactly("address-1");
        }
    }
}
