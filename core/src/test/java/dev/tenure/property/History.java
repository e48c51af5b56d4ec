package dev.tenure.property;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.SnapshotQuery;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.property.HistoryTest.FourYears;
import dev.tenure.property.HistoryTest.Item;
import dev.tenure.property.HistoryTest.Move;
import dev.tenure.property.HistoryTest.Owner;
import dev.tenure.property.HistoryTest.TwoYears;
import dev.tenure.support.App;
import dev.tenure.support.TestDatabase;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** Makes each move in the application and in the model. No move writes to a value that has been purged. */
final class History {

    private final App app;
    private final Model model = new Model();
    private final Map<Path, Supplier<List<String>>> backups = new LinkedHashMap<>();
    private Class<? extends Owner> ownerClass = FourYears.class;
    private Class<?> itemClass = HistoryTest.FirstItem.class;
    private int counter;

    History(App app, boolean guarded) {
        this.app = app;
        app.start(ownerClass, itemClass);
        if (guarded) {
            app.engine(app.db, RetentionEngine::installGuard);
        }
    }

    void make(Move move) {
        WritePath writer = move.writer();
        String text = "value-" + ++counter;
        LocalDate date = model.today.minusDays(move.days());
        Optional<Model.Owner> owner = pick(model.owners, o -> o.live && !o.nameGone, move);
        Optional<Model.Owner> known = pick(model.owners, o -> !o.rowGone, move);
        Optional<Model.Item> item = pick(model.items, i -> i.live && !i.rowGone, move);
        switch (move.action()) {
            case NEW_OWNER ->
                newOwner(
                        writer,
                        move.which() < 3 ? null : date,
                        move.which() % 3 == 0 ? null : date.minusDays(100),
                        text);
            case NEW_ITEM -> owner.ifPresent(o -> newItem(writer, o, date, text));
            case RENAME -> owner.ifPresent(o -> writer.set(app, ownerClass, o.id, "name", o.name = text));
            case CLOSE ->
                owner.ifPresent(o ->
                        writer.set(app, ownerClass, o.id, "closedOn", o.closedOn = move.which() == 5 ? null : date));
            case SET_MEMO ->
                item.filter(i -> !i.memoGone).ifPresent(i -> writer.set(app, itemClass, i.id, "memo", i.memo = text));
            case SET_AMOUNT ->
                item.ifPresent(i -> {
                    model.beforeChange(i, true);
                    writer.set(app, itemClass, i.id, "amount", i.amount = counter);
                });
            case REBOOK ->
                item.ifPresent(i -> {
                    model.beforeChange(i, !date.equals(i.bookedOn));
                    writer.set(app, itemClass, i.id, "bookedOn", i.bookedOn = date);
                });
            case DELETE_ITEM ->
                item.ifPresent(i -> {
                    model.delete(i);
                    writer.delete(app, itemClass, i.id);
                });
            case DELETE_OWNER ->
                owner.ifPresent(o -> {
                    model.delete(o);
                    writer.delete(app, ownerClass, o.id);
                });
            case ROLL_BACK ->
                app.tx(session -> {
                    session.createMutationQuery("delete from Item").executeUpdate();
                    session.getTransaction().markRollbackOnly();
                });
            case WAIT -> app.clock.set((model.today = model.today.plusDays(move.days())).toString());
            case SWEEP -> sweep();
            case HOLD ->
                known.ifPresent(o -> {
                    app.tenure().holds().place("case-" + counter, ownerClass, o.id, "court");
                    model.holds.put("case-" + counter, o);
                });
            case RELEASE ->
                pick(List.copyOf(model.holds.keySet()), name -> true, move).ifPresent(name -> {
                    app.tenure().holds().release(name, "settled");
                    model.holds.remove(name);
                });
            case ERASE ->
                known.ifPresent(o -> {
                    app.tenure().erase(ownerClass, o.id, "request");
                    model.erase(o);
                });
            case CHANGE_POLICY -> {
                ownerClass = TwoYears.class;
                itemClass = HistoryTest.SecondItem.class;
                model.ownerYears = 2;
                app.start(ownerClass, itemClass);
            }
            case BACKUP -> backups.put(app.backup(), model.backup());
        }
    }

    /** P1: what is purged is in no restored backup. P2: everything else is. P3: each retained version is in the archive. */
    void check() {
        backups.put(app.backup(), model.backup());
        sweep();
        assertThat(contents(app.db))
                .containsExactlyInAnyOrderElementsOf(model.backup().get());
        backups.forEach((file, expected) -> {
            assertThat(app.expand(file)).doesNotContain("value-");
            assertThat(contents(app.restore(file)))
                    .as(file.getFileName().toString())
                    .containsExactlyInAnyOrderElementsOf(expected.get());
        });
    }

    private List<String> contents(TestDatabase database) {
        List<String> rows = new ArrayList<>(
                database.rows(
                        "select 'owner ' || id, name, email from Owner"
                                + " union all select 'item ' || id, coalesce('' || owner_id, 'null') || ' ' || amount, memo from Item"));
        app.engine(
                        database,
                        engine -> engine.snapshots(index -> index.search(
                                SnapshotQuery.all().ofPolicy("books").pageSize(1000))))
                .forEach(snapshot -> {
                    Map<String, String> values = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
                    values.putAll(snapshot.rows().get(0).values().byColumn());
                    rows.add("version " + values.get("id") + " " + values.get("amount"));
                });
        return rows;
    }

    private void sweep() {
        app.sweepOn(model.today.toString());
        model.sweep();
    }

    private void newOwner(WritePath writer, LocalDate closedOn, LocalDate openedOn, String text) {
        Model.Owner expected = new Model.Owner();
        Owner owner = ownerClass == FourYears.class ? new FourYears() : new TwoYears();
        expected.id = owner.id = counter;
        expected.closedOn = owner.closedOn = closedOn;
        expected.openedOn = owner.openedOn = openedOn;
        expected.name = owner.name = expected.email = owner.email = text;
        model.owners.add(expected);
        writer.insert(
                app,
                owner,
                "insert into Owner (id, closedOn, openedOn, name, email) values (%d, %s, %s, '%s', '%4$s')"
                        .formatted(counter, WritePath.literal(closedOn), WritePath.literal(openedOn), owner.name));
    }

    private void newItem(WritePath writer, Model.Owner owner, LocalDate bookedOn, String text) {
        Model.Item expected = new Model.Item();
        Item<?> item = ownerClass == FourYears.class
                ? about(new HistoryTest.FirstItem(), FourYears.class, owner.id)
                : about(new HistoryTest.SecondItem(), TwoYears.class, owner.id);
        expected.id = item.id = counter;
        expected.bookedOn = item.bookedOn = bookedOn;
        expected.memo = item.memo = text;
        expected.owner = owner;
        model.items.add(expected);
        writer.insert(
                app,
                item,
                "insert into Item (id, owner_id, bookedOn, amount, memo) values (%d, %d, %s, 0, '%s')"
                        .formatted(counter, owner.id, WritePath.literal(bookedOn), text));
    }

    private <O extends Owner> Item<O> about(Item<O> item, Class<O> type, long owner) {
        item.owner = app.factory().fromTransaction(session -> session.find(type, owner));
        return item;
    }

    private static <T> Optional<T> pick(List<T> all, Predicate<T> eligible, Move move) {
        List<T> some = all.stream().filter(eligible).toList();
        return some.isEmpty() ? Optional.empty() : Optional.of(some.get(move.which() % some.size()));
    }
}
