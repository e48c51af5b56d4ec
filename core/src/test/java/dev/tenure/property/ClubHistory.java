package dev.tenure.property;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Purged;
import dev.tenure.SnapshotQuery;
import dev.tenure.internal.engine.RetentionEngine;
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
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.hibernate.Session;

/** Makes each move in the application and in {@link ClubModel}. No move writes to a value that has been purged. */
final class ClubHistory {
    private final App app;
    private final ClubModel model = new ClubModel();
    private final Map<Path, Supplier<List<String>>> backups = new LinkedHashMap<>();
    private int counter;

    ClubHistory(App app, boolean guarded) {
        this.app = app;
        app.clock.set(model.today.toString());
        app.start(ClubHistoryTest.Member.class, ClubHistoryTest.Post.class);
        if (guarded) {
            app.engine(app.db, RetentionEngine::installGuard);
        }
    }

    void make(ClubHistoryTest.Move move) {
        String text = "value-" + ++counter;
        LocalDate date = model.today.withDayOfMonth(1).minusMonths(move.months());
        // Titles that are not due yet stay so, and thereby under a day key.
        LocalDate closing = date.plusMonths(4);
        Optional<ClubModel.Member> member = pick(model.members, m -> true, move);
        Optional<ClubModel.Post> post = pick(model.posts, p -> p.live, move);
        switch (move.action()) {
            case JOIN -> join(move, date, closing);
            case POST -> member.ifPresent(m -> post(move, m, date, text));
            case LOG_IN ->
                member.ifPresent(m -> ofMember(move, m, "seenOn", m.seenOn = date, entity -> entity.seenOn = date));
            case CLOSE ->
                member.filter(m -> !model.titlesAreDue(m)).ifPresent(m -> {
                    model.close(m, closing);
                    ofMember(move, m, "closesOn", closing, entity -> entity.closesOn = closing);
                });
            case TOGGLE_PATRON ->
                member.ifPresent(
                        m -> ofMember(move, m, "patron", m.patron = !m.patron, entity -> entity.patron = m.patron));
            case EDIT ->
                post.ifPresent(p -> {
                    ofPost(move, p, "fee", p.fee = counter, entity -> entity.fee = p.fee);
                    if (!p.bodyGone) {
                        ofPost(move, p, "body", p.body = text, entity -> entity.body = text);
                    }
                    if (!p.titleGone) {
                        ofPost(move, p, "title", p.title = text, entity -> entity.title = text);
                    }
                });
            case REDATE ->
                post.ifPresent(p -> ofPost(move, p, "postedOn", p.postedOn = date, entity -> entity.postedOn = date));
            case DELETE_POST ->
                post.ifPresent(p -> {
                    model.delete(p);
                    write(
                            move,
                            "delete from Post where id = " + p.id,
                            session -> session.remove(session.find(ClubHistoryTest.Post.class, p.id)));
                });
            case WAIT -> app.clock.set((model.today = model.today.plusMonths(move.months() / 2)).toString());
            case SWEEP -> sweep();
            case BACKUP -> backups.put(app.backup(), model.backup());
        }
    }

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
                        "select 'member ' || id, name, phone from Member union all select 'post ' || id || ' ' || fee, title, body from Post"));
        app.engine(
                        database,
                        engine -> engine.snapshots(
                                index -> index.search(SnapshotQuery.all().pageSize(1000))))
                .forEach(snapshot -> {
                    Map<String, String> values = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
                    values.putAll(snapshot.rows().get(0).values().byColumn());
                    rows.add("version " + values.get("id") + " " + values.get("fee"));
                });
        return rows;
    }

    private void sweep() {
        long foreseen = app.tenure().preview(app.clock.instant()).purged().stream()
                .mapToLong(Purged::rows)
                .sum();
        assertThat(app.sweepOn(model.today.toString()).purged().stream()
                        .mapToLong(Purged::rows)
                        .sum())
                .as("as the preview said")
                .isEqualTo(foreseen);
        model.sweep();
    }

    private void join(ClubHistoryTest.Move move, LocalDate seenOn, LocalDate closesOn) {
        ClubModel.Member expected = new ClubModel.Member();
        ClubHistoryTest.Member member = new ClubHistoryTest.Member();
        expected.id = member.id = counter;
        expected.seenOn = member.seenOn = seenOn;
        expected.closesOn = member.closesOn = closesOn;
        member.name = "value-name";
        member.phone = "value-phone";
        model.members.add(expected);
        write(
                move,
                "insert into Member (id, seenOn, closesOn, patron, name, phone) values (%d, date '%s', date '%s', false, 'value-name', 'value-phone')"
                        .formatted(counter, seenOn, closesOn),
                session -> session.persist(member));
    }

    private void post(ClubHistoryTest.Move move, ClubModel.Member member, LocalDate postedOn, String text) {
        ClubModel.Post expected = new ClubModel.Post();
        ClubHistoryTest.Post post = new ClubHistoryTest.Post();
        expected.id = post.id = counter;
        expected.postedOn = post.postedOn = postedOn;
        expected.title = post.title = expected.body = post.body = text;
        expected.member = member;
        model.posts.add(expected);
        write(
                move,
                "insert into Post (id, member_id, postedOn, fee, title, body) values (%d, %d, date '%s', 0, '%s', '%4$s')"
                        .formatted(counter, member.id, postedOn, text),
                session -> {
                    post.member = session.getReference(ClubHistoryTest.Member.class, member.id);
                    session.persist(post);
                });
    }

    private void ofMember(
            ClubHistoryTest.Move move,
            ClubModel.Member member,
            String column,
            Object value,
            Consumer<ClubHistoryTest.Member> change) {
        write(
                move,
                "update Member set " + column + " = " + WritePath.literal(value) + " where id = " + member.id,
                session -> change.accept(session.find(ClubHistoryTest.Member.class, member.id)));
    }

    private void ofPost(
            ClubHistoryTest.Move move,
            ClubModel.Post post,
            String column,
            Object value,
            Consumer<ClubHistoryTest.Post> change) {
        write(
                move,
                "update Post set " + column + " = " + WritePath.literal(value) + " where id = " + post.id,
                session -> change.accept(session.find(ClubHistoryTest.Post.class, post.id)));
    }

    private void write(ClubHistoryTest.Move move, String sql, Consumer<Session> inSession) {
        switch (move.writer()) {
            case SESSION -> app.tx(inSession);
            case NATIVE ->
                app.tx(session -> session.createNativeMutationQuery(sql).executeUpdate());
            case OUTSIDE -> {
                app.db.execute(sql);
                assertThat(app.engine(app.db, engine -> engine.verify(true)).unrepaired())
                        .isEmpty();
            }
        }
    }

    private static <T> Optional<T> pick(List<T> all, Predicate<T> eligible, ClubHistoryTest.Move move) {
        List<T> some = all.stream().filter(eligible).toList();
        return some.isEmpty() ? Optional.empty() : Optional.of(some.get(move.which() % some.size()));
    }
}
