package dev.tenure.internal.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.ErasureReceipt;
import dev.tenure.Tenure;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.backup.restore.RestorePreview;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.engine.EngineHostProvider;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.lifecycle.request.EnteredId;
import dev.tenure.internal.lifecycle.request.ErasurePreview;
import dev.tenure.internal.operations.report.RestoredValue;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Shop;
import dev.tenure.support.TestClock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Time travel and the preview of an erasure, each against the real thing. */
class ForesightTest {
    private static RetentionEngine engine(App app) {
        return ((EngineHostProvider) app.tenure()).host().engine().orElseThrow();
    }

    private static PolicedTable table(RetentionEngine engine, String name) {
        return engine.installation().catalog().tables().stream()
                .filter(t -> t.name().name().equalsIgnoreCase(name))
                .findFirst()
                .orElseThrow();
    }

    /** Every cell of the database, and every byte of the key store. */
    private static String state(App app) throws IOException {
        return app.db.everything()
                + Arrays.hashCode(Files.readAllBytes(app.keys().resolve("keys.db")));
    }

    @OnBoth
    void timeTravelShowsWhatARealRestoreHolds(App app) throws IOException {
        Tenure tenure = Shop.start(app, "2024-06-01", 1);
        app.change(Shop.Person.class, 3L, person -> person.phones.add("phone-3"));
        app.db.execute(
                "create table card (id int primary key, holder bigint references Person, email varchar(40) not null, pin varchar(4), made date)",
                "insert into card values (1, 1, 'a@x', '1111', '2024-01-01'), (2, 3, 'b@x', '2222', '2025-01-01'), (3, null, 'c@x', '3333', '2010-01-01'), (4, null, 'd@x', '4444', null)");
        tenure.sql(
                "create purge cards with (keys = month) as select 'gone' as email, pin from card where made < now() - interval '2 years'");
        app.sweepOn("2025-01-01");
        tenure.holds().place("case", Shop.Person.class, 2L, "litigation");
        tenure.erase(Shop.Person.class, 1L, "request");
        Path backup = app.backup();
        RetentionEngine engine = engine(app);
        Set<Map<String, List<String>>> seen = new HashSet<>();
        Set<RestoredValue.Outcome> outcomes = new HashSet<>();

        for (String date : List.of("2025-05-31", "2026-01-01", "2034-03-01")) {
            String before = state(app);
            Map<String, List<String>> shown = new TreeMap<>();
            engine.spaces()
                    .execute(space -> space.catalog().tables().forEach(table -> {
                        List<String> rows = new ArrayList<>();
                        // One row at a time, since a page must not depend on its neighbours.
                        for (TrackedRow tracked : space.locator().page(table, 0).stream()
                                .filter(TrackedRow::live)
                                .toList()) {
                            RestorePreview.Row row = new RestorePreview(space, TestClock.at(date))
                                    .of(table, List.of(tracked))
                                    .get(0);
                            row.cells().forEach(cell -> outcomes.add(cell.outcome()));
                            rows.addAll(Collections.nCopies(
                                    row.gone() ? 0 : row.copies(),
                                    row.cells().stream()
                                            .map(cell -> String.valueOf(cell.value()))
                                            .collect(Collectors.joining("|"))));
                        }
                        shown.put(
                                space.tenureTables().dialect().quote(table.name()),
                                rows.stream().sorted().toList());
                    }));
            assertThat(state(app)).isEqualTo(before);
            assertThat(shown)
                    .as(date)
                    .isEqualTo(app.restore(new Restore.Request(backup, zone -> TestClock.at(date), false, false))
                            .contents());
            seen.add(shown);
        }
        assertThat(seen).as("each date shows something else").hasSize(3);
        assertThat(outcomes).hasSize(4).doesNotContain(RestoredValue.Outcome.UNREADABLE);
    }

    @OnBoth
    void timeTravelMarksADamagedShadowAsUnreadableAndNotAsPurged(App app) {
        Shop.start(app, null);
        app.db.execute("update Review_shadow set segments = substring(segments from 1 for 9)");
        RetentionEngine engine = engine(app);
        PolicedTable reviews = table(engine, "Review");

        List<RestorePreview.Row> rows = engine.spaces()
                .run(space -> new RestorePreview(space, space.now())
                        .of(reviews, space.locator().page(reviews, 0)));

        assertThat(rows)
                .hasSize(3)
                .flatMap(RestorePreview.Row::cells)
                .allMatch(cell -> cell.outcome() == RestoredValue.Outcome.UNREADABLE);
    }

    @OnBoth
    void erasurePreviewChangesNothingAndAgreesWithTheErasure(App app) throws IOException {
        Tenure tenure = Shop.start(app, null, 1, 2);
        app.remove(Shop.Invoice.class, 2L);
        tenure.holds().place("case", Shop.Review.class, 1L, "litigation");
        RetentionEngine engine = engine(app);
        PolicedTable people = table(engine, "Person");

        for (String id : List.of("1", "2", "3")) {
            RowKey key = new EnteredId(people, List.of("0" + id)).key(engine.spaces());
            String before = state(app);
            ErasurePreview preview = engine.spaces().run(space -> ErasurePreview.of(space, people, key));
            assertThat(state(app)).isEqualTo(before);

            ErasureReceipt receipt = engine.erase(people, key, "request");
            assertThat(preview.unsettled()).isFalse();
            assertThat(preview.outcome().purged()).isNotEmpty().isEqualTo(receipt.purged());
            assertThat(preview.outcome().kept()).isEqualTo(receipt.kept());
            assertThat(receipt.isComplete()).isEqualTo(id.equals("3"));
        }
    }

    @OnBoth
    void erasurePreviewSaysWhenRowsWereWrittenOutsideHibernate(App app) {
        Shop.start(app, null);
        app.db.execute(
                "update Person set name = 'other' where id = 1", "insert into Review (id, author_id) values (9, 2)");
        RetentionEngine engine = engine(app);

        assertThat(Stream.of("1", "2", "3")
                        .map(id -> engine.spaces()
                                .run(space ->
                                        ErasurePreview.of(space, table(engine, "Person"), new RowKey(List.of(id))))
                                .unsettled()))
                .containsExactly(true, true, false);
    }
}
