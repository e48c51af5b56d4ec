package dev.tenure.property;

import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.MappedSuperclass;
import java.time.LocalDate;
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
import org.hibernate.annotations.OnDelete;
import org.hibernate.annotations.OnDeleteAction;

/**
 * Random histories against {@link Model}. At the end of each, every backup that was taken is restored. {@code
 * -Djqwik.tries.default=500} runs more of them.
 */
@Tag(Suite.LONG)
class HistoryTest {

    @MappedSuperclass
    @PurgePolicy(name = "emails", attributes = "email", from = "closedOn", orFrom = "openedOn", after = "P1Y")
    static class Owner {
        @Id
        long id;

        LocalDate closedOn;
        LocalDate openedOn;
        String name;
        String email;
    }

    @Entity(name = "Owner")
    @PurgePolicy(name = "owners", from = "closedOn", after = "P4Y", afterDelete = "P1Y")
    static class FourYears extends Owner {}

    @Entity(name = "Owner")
    @PurgePolicy(name = "owners", from = "closedOn", after = "P2Y", afterDelete = "P1Y")
    static class TwoYears extends Owner {}

    @MappedSuperclass
    @PurgePolicy(name = "items", from = "bookedOn", after = "P3Y", afterDelete = "P200D")
    @RetainPolicy(name = "books", from = "bookedOn", period = "P2Y", exclude = "memo", exact = true)
    static class Item<O extends Owner> {
        @Id
        long id;

        @ManyToOne(fetch = FetchType.LAZY)
        @DataSubject
        @OnDelete(action = OnDeleteAction.CASCADE)
        O owner;

        LocalDate bookedOn;
        int amount;
        String memo;
    }

    @Entity(name = "Item")
    static class FirstItem extends Item<FourYears> {}

    @Entity(name = "Item")
    static class SecondItem extends Item<TwoYears> {}

    enum Action {
        NEW_OWNER,
        NEW_ITEM,
        RENAME,
        CLOSE,
        SET_AMOUNT,
        SET_MEMO,
        REBOOK,
        DELETE_ITEM,
        DELETE_OWNER,
        ROLL_BACK,
        WAIT,
        SWEEP,
        HOLD,
        RELEASE,
        ERASE,
        CHANGE_POLICY,
        BACKUP
    }

    record Move(Action action, WritePath writer, int which, int days) {}

    @Provide
    Arbitrary<List<Move>> histories() {
        Arbitrary<Action> actions = Arbitraries.oneOf(
                Arbitraries.of(Action.class),
                Arbitraries.of(Action.class),
                Arbitraries.of(
                        Action.NEW_OWNER, Action.NEW_ITEM, Action.NEW_ITEM, Action.WAIT, Action.SWEEP, Action.CLOSE));
        return Combinators.combine(
                        actions,
                        Arbitraries.of(WritePath.class),
                        Arbitraries.of(0, 1, 2, 3, 4, 5),
                        Arbitraries.of(0, 1, 200, 365, 366, 500, 730))
                .as(Move::new)
                .list()
                .ofSize(60);
    }

    @Property(seed = "20240229", shrinking = ShrinkingMode.OFF, edgeCases = EdgeCasesMode.NONE)
    void everyBackupHoldsExactlyWhatTheRulesLeave(
            @ForAll TestDatabase.Kind kind, @ForAll boolean guarded, @ForAll("histories") List<Move> history)
            throws Exception {
        try (App app = new App(kind)) {
            History run = new History(app, guarded);
            history.forEach(run::make);
            run.check();
        }
    }
}
