package dev.tenure.property;

import dev.tenure.annotations.KeyScope;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.Tag;

/**
 * Random histories against {@link ClubModel}: a condition, anchors in a parent and in children, dates that included rows follow, and day keys.
 * At the end of each, every backup that was taken is restored.
 */
@Tag(Suite.LONG)
class ClubHistoryTest {
    @Entity(name = "Member")
    @PurgePolicy(
            name = "inactive",
            attributes = {"name", "posts.body"},
            include = "posts",
            from = "seenOn",
            after = "P1Y",
            when = "patron = false")
    @PurgePolicy(name = "phones", attributes = "phone", from = "posts.postedOn", after = "P1Y")
    static class Member {
        @Id
        long id;

        LocalDate seenOn;
        LocalDate closesOn;
        boolean patron;
        String name;
        String phone;

        @OneToMany(mappedBy = "member")
        List<Post> posts = new ArrayList<>();
    }

    @Entity(name = "Post")
    @PurgePolicy(name = "titles", attributes = "title", from = "member.closesOn", after = "P1Y", keys = KeyScope.DAY)
    @RetainPolicy(name = "fees", attributes = "fee", from = "member.closesOn", period = "P6M")
    static class Post {
        @Id
        long id;

        @ManyToOne(optional = false, fetch = FetchType.LAZY)
        Member member;

        LocalDate postedOn;
        int fee;
        String title;
        String body;
    }

    enum Action {
        JOIN,
        POST,
        LOG_IN,
        CLOSE,
        TOGGLE_PATRON,
        EDIT,
        REDATE,
        DELETE_POST,
        WAIT,
        SWEEP,
        BACKUP
    }

    enum Writer {
        SESSION,
        NATIVE,
        OUTSIDE
    }

    record Move(Action action, Writer writer, int which, int months) {}

    @Provide
    Arbitrary<List<Move>> histories() {
        Arbitrary<Action> actions = Arbitraries.oneOf(
                Arbitraries.of(Action.class),
                Arbitraries.of(Action.class),
                Arbitraries.of(Action.POST, Action.POST, Action.LOG_IN, Action.CLOSE, Action.JOIN));
        return Combinators.combine(
                        actions,
                        Arbitraries.of(Writer.SESSION, Writer.SESSION, Writer.NATIVE, Writer.OUTSIDE),
                        Arbitraries.of(0, 1, 2, 3, 4, 5),
                        Arbitraries.of(0, 1, 4, 7, 11, 12, 15))
                .as(Move::new)
                .list()
                .ofSize(60);
    }

    @Property(seed = "20240301", shrinking = ShrinkingMode.OFF, edgeCases = EdgeCasesMode.NONE)
    void everyBackupHoldsExactlyWhatTheRulesLeave(
            @ForAll TestDatabase.Kind kind, @ForAll boolean guarded, @ForAll("histories") List<Move> history)
            throws Exception {
        try (App app = new App(kind)) {
            ClubHistory run = new ClubHistory(app, guarded);
            history.forEach(run::make);
            run.check();
        }
    }
}
