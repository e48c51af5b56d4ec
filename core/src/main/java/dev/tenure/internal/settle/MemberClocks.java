package dev.tenure.internal.settle;

import dev.tenure.annotations.IfNull;
import dev.tenure.internal.model.Cover;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.model.Step;
import dev.tenure.internal.schedule.RowClock;
import dev.tenure.internal.shadow.Neighbours;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** Passes a purge policy's clock from each root to the rows that it includes, one step at a time. */
record MemberClocks(Workspace space, WorkingSet rows, Mode mode) {

    void move(Cover cover) {
        Cover parent = space.catalog().cover(Objects.requireNonNull(cover.parent()));
        Step step = cover.step();
        Reference reference = space.catalog().reference(step.link());
        List<RowChange> moved = rows.of(parent.table()).stream()
                .filter(holder -> !Objects.equals(passedOn(holder.before(), parent), passedOn(holder.after(), parent))
                        || (!step.down() && holder.relinked(reference)))
                .toList();
        // No stored row can point to one that is new.
        rows.add(rows.pending()
                .follow(
                        moved.stream()
                                .filter(holder -> !step.down() || !holder.inserted())
                                .map(RowChange::after)
                                .toList(),
                        step)
                .all());
        rows.add(rows.stored()
                .follow(
                        moved.stream()
                                .map(RowChange::before)
                                .filter(Objects::nonNull)
                                .toList(),
                        step)
                .all());
        List<RowChange> members = rows.of(cover.table());
        Neighbours holders =
                rows.pending().follow(members.stream().map(RowChange::after).toList(), step.reversed());
        Neighbours former = rows.stored()
                .follow(
                        members.stream()
                                .map(RowChange::before)
                                .filter(Objects::nonNull)
                                .toList(),
                        step.reversed());
        for (RowChange member : members) {
            TrackedRow row = member.after();
            boolean rehomed =
                    !Set.copyOf(TrackedRow.ids(holders.of(row))).equals(Set.copyOf(TrackedRow.ids(former.of(row))));
            RowClock clock = next(cover, parent, member, holders.of(row), rehomed);
            RowClock own = row.clocks().get(cover.id());
            if (!row.live() && clock != null && clock.anchor() == null) {
                clock = clock.started(own == null || own.anchor() == null ? space.now() : own.anchor());
            }
            member.become(row.withClock(cover.id(), clock));
        }
    }

    private @Nullable RowClock next(
            Cover cover, Cover parent, RowChange member, List<TrackedRow> holders, boolean rehomed) {
        Policy policy = space.catalog().rule(cover).policy();
        RowClock own = member.after().clocks().get(cover.id());
        boolean waits = own != null && RootClocks.carries(member, cover);
        if (waits && !mode.followsData()) {
            return own;
        }
        if (holders.isEmpty()) {
            // A row that belongs to no record has no anchor. Only its own deletion can start its clock.
            RowClock alone = RowClock.of(null, policy.when().isEmpty() && policy.ifNull() == IfNull.WAIT);
            return !mode.followsData() ? alone.asSpent() : own == null || rehomed ? alone : own;
        }
        boolean anyLive = holders.stream().anyMatch(TrackedRow::live);
        RowClock passed = holders.stream()
                .filter(holder -> holder.live() || !anyLive)
                .map(holder -> passedOn(holder, parent))
                .filter(Objects::nonNull)
                .max(Comparator.comparing(clock -> space.schedule().purgeDate(policy, clock)))
                .orElse(null);
        if (passed == null) {
            return rehomed ? null : own;
        }
        return passed.spent() && waits && !rehomed ? own : passed;
    }

    private static @Nullable RowClock passedOn(@Nullable TrackedRow row, Cover cover) {
        RowClock clock = row == null ? null : row.clocks().get(cover.id());
        return clock == null ? null : clock.passedOn();
    }
}
