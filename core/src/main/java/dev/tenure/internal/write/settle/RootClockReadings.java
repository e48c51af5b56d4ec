package dev.tenure.internal.write.settle;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Reads anchors and conditions for many rows, and isolates a row for which the condition fails, as by an overflow. The
 * application's own write of such a row is rolled back. One that another program left must not stop all other work, so it is kept,
 * and reported until it is corrected.
 */
record RootClockReadings(TenureTransaction space, Rule rule, SettleMode mode) {
    /** In place of the digest of a condition's inputs. */
    static final String UNTESTABLE = "untestable";

    Map<RowKey, RowClock> live(List<RowKey> roots) {
        if (roots.isEmpty()) {
            return Map.of();
        }
        return attempt(() -> new ClockReader(space).read(rule, roots)).orElseGet(() -> {
            if (roots.size() == 1) {
                return kept(new ClockReader(space).read(withoutCondition(), roots));
            }
            Map<RowKey, RowClock> halves = new HashMap<>(live(roots.subList(0, roots.size() / 2)));
            halves.putAll(live(roots.subList(roots.size() / 2, roots.size())));
            return halves;
        });
    }

    Map<RowKey, RowClock> version(RowValues values) {
        return attempt(() -> new ClockReader(space).readVersion(rule, values))
                .orElseGet(() -> kept(new ClockReader(space).readVersion(withoutCondition(), values)));
    }

    private Optional<Map<RowKey, RowClock>> attempt(Supplier<Map<RowKey, RowClock>> reading) {
        try {
            return Optional.of(
                    rule.draft().when() == null || mode == SettleMode.WRITE
                            ? reading.get()
                            : space.sql().atomically(reading));
        } catch (DatabaseException e) {
            if (rule.draft().when() == null || !e.aboutValues()) {
                throw e;
            }
            if (mode == SettleMode.WRITE) {
                throw new TenureException(
                        "The write was rolled back. For a row of "
                                + rule.draft().table() + ", " + problem(rule),
                        e);
            }
            return Optional.empty();
        }
    }

    static String problem(Rule rule) {
        return "the condition of \"" + rule.name()
                + "\" fails in the database, as by an overflow, a negative length or a renamed enum label. Correct the row or the condition.";
    }

    private Map<RowKey, RowClock> kept(Map<RowKey, RowClock> anchors) {
        anchors.replaceAll(
                (key, clock) -> new RowClock(clock.anchor(), !rule.purges(), false, clock.seenAnchor(), UNTESTABLE));
        return anchors;
    }

    private Rule withoutCondition() {
        PolicyDraft d = rule.draft();
        return new Rule(
                rule.id(),
                new PolicyDraft(d.policy(), d.entity(), d.table(), d.anchor(), d.scope(), null, d.parts()),
                rule.covers(),
                rule.fragile());
    }
}
