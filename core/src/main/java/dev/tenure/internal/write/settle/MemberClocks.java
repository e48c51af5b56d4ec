package dev.tenure.internal.write.settle;

import dev.tenure.annotations.IfNull;
import dev.tenure.annotations.KeyScope;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.InheritedDates;
import dev.tenure.internal.storage.shadow.ReachedRows;
import dev.tenure.internal.storage.shadow.StoredRows;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * Passes the date of a record's root on to the rows that its purge policy includes, one link at a time. Rows that this transaction
 * did not write get it later, from {@link PendingDates}.
 */
record MemberClocks(StoredRows space, WorkingSet rows, SettleMode mode) {
    /** The ids of the rules whose rows another policy can part from their root's clock, in the database and so in every backup. */
    private record Separable(Set<String> rules) {
        static Separable of(Catalog catalog) {
            return new Separable(catalog.rules().stream()
                    .filter(rule ->
                            rule.covers().stream().anyMatch(cover -> !cover.isRoot() && isSeparable(catalog, cover)))
                    .map(Rule::id)
                    .collect(Collectors.toSet()));
        }

        private static boolean isSeparable(Catalog catalog, CoveredColumns member) {
            Rule rule = catalog.rule(member);
            CoveredColumns holder = catalog.cover(Objects.requireNonNull(member.parent()));
            Link link = member.step().link();
            Predicate<CoveredColumns> other =
                    cover -> catalog.rule(cover).purges() && !cover.rule().equals(rule.id());
            return (rule.fragile()
                            && !holder.wholeRow()
                            && catalog.rules().stream().filter(Rule::purges).count() > 1)
                    || catalog.covers(holder.table()).stream().filter(other).anyMatch(CoveredColumns::wholeRow)
                    || catalog.covers(link.child()).stream()
                            .filter(other)
                            .anyMatch(cover -> !cover.wholeRow() && cover.coversAny(link.columns()));
        }
    }

    void move(CoveredColumns cover) {
        CoveredColumns parent = space.catalog().cover(Objects.requireNonNull(cover.parent()));
        passOn(cover, parent);
        List<RowChange> members = rows.of(cover.table());
        if (members.isEmpty()) {
            return;
        }
        List<TrackedRow> before = new ArrayList<>();
        List<TrackedRow> after = new ArrayList<>();
        for (RowChange member : members) {
            after.add(member.after());
            if (member.before() != null) {
                before.add(member.before());
            }
        }
        ReachedRows holders = rows.pending().follow(after, cover.step().reversed());
        ReachedRows former = rows.stored().follow(before, cover.step().reversed());
        for (RowChange member : members) {
            TrackedRow row = member.after();
            boolean rehomed =
                    !Set.copyOf(TrackedRow.ids(holders.of(row))).equals(Set.copyOf(TrackedRow.ids(former.of(row))));
            member.become(row.withClock(cover.id(), next(cover, parent, member, holders.of(row), rehomed)));
        }
    }

    /** Rows are taken in at once only where they could not read the clock from their holder afterwards, or are the one row that it owns. */
    private void passOn(CoveredColumns cover, CoveredColumns parent) {
        LinkStep step = cover.step();
        List<TrackedRow> before = new ArrayList<>();
        List<TrackedRow> after = new ArrayList<>();
        // The rows of a holder that follows another may have been written under any date that was in force for it.
        boolean follows = new InheritedDates(space)
                .covers(space.catalog().table(parent.table()).id())
                .contains(parent);
        for (RowChange holder : rows.of(parent.table())) {
            TrackedRow stored = holder.stored();
            RowClock was = passedOn(stored, parent);
            RowClock is = passedOn(holder.after(), parent);
            boolean moved = !Objects.equals(was, is)
                    || (follows
                            && stored != null
                            && is != null
                            && (!Objects.equals(passedOn(holder.before(), parent), is)
                                    || !stored.links().equals(holder.after().links())));
            // No stored row can point to one that is new.
            if (step.down()
                    ? stored == null || !moved
                    : !moved && !holder.relinked(space.catalog().reference(step.link()))) {
                continue;
            }
            if (!step.down() || !mode.followsData() || is == null || is.spent()) {
                after.add(holder.after());
                Optional.ofNullable(holder.before()).ifPresent(before::add);
            } else if (follows || cannotWait(space.catalog().rule(cover), was, is)) {
                holder.become(InheritedDates.awaitingMembers(holder.after()));
            }
        }
        if (after.isEmpty()) {
            return;
        }
        rows.add(rows.pending().follow(after, step).all());
        rows.add(rows.stored().follow(before, step).all());
    }

    /** Whether the rows must have the new clock before the next sweep or backup, and not only when their stored date comes. */
    private boolean cannotWait(Rule rule, @Nullable RowClock was, RowClock is) {
        Schedule schedule = space.schedule();
        Instant from = schedule.purgeDate(rule.policy(), was);
        Instant to = schedule.purgeDate(rule.policy(), is);
        KeyScope keys = rule.policy().keys();
        return was == null
                || was.spent()
                || to.isBefore(from)
                || space.catalog()
                        .compiled(Separable.class, Separable::of)
                        .rules
                        .contains(rule.id())
                || (keys != KeyScope.RECORD && !schedule.bucketEnd(keys, from).equals(schedule.bucketEnd(keys, to)));
    }

    private @Nullable RowClock next(
            CoveredColumns cover, CoveredColumns parent, RowChange member, List<TrackedRow> holders, boolean rehomed) {
        InheritedDates followers = new InheritedDates(space);
        TrackedRow row = member.after();
        RowClock own = row.clocks().get(cover.id());
        if (own != null
                && (mode == SettleMode.PURGE || (mode == SettleMode.RESTORE && holders.isEmpty()))
                && row.waitsFor(cover.id(), member.table())) {
            return followers.started(row, cover, own);
        }
        if (holders.isEmpty()) {
            // A row that belongs to no record has no anchor. Only its own deletion can start its clock.
            Policy policy = space.catalog().rule(cover).policy();
            RowClock alone = RowClock.of(null, policy.when().isEmpty() && policy.ifNull() == IfNull.WAIT);
            return followers.started(
                    row, cover, !mode.followsData() ? alone.asSpent() : own == null || rehomed ? alone : own);
        }
        return followers.inherited(
                cover, row, holders, holder -> holder.clocks().get(parent.id()), rehomed);
    }

    private static @Nullable RowClock passedOn(@Nullable TrackedRow row, CoveredColumns cover) {
        RowClock clock = row == null ? null : row.clocks().get(cover.id());
        return clock == null ? null : clock.passedOn();
    }
}
