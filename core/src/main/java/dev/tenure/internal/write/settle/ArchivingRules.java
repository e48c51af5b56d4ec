package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.model.Anchor;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.storage.archive.Archiver;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.retention.Retentions;
import dev.tenure.internal.storage.shadow.Workspace;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * Decides which writes must archive a snapshot first: a delete of a retained record, an update under an exact policy or a hold,
 * and an update that would shorten a retention.
 */
record ArchivingRules(Workspace space, WorkingSet rows, SettleMode mode) {

    void keepRetained(Archiver archiver) {
        for (Rule rule : space.catalog().rules()) {
            for (CoveredColumns cover : rule.purges() ? List.<CoveredColumns>of() : rule.covers()) {
                List<RowChange> changes = rows.of(cover.table());
                if (changes.isEmpty()) {
                    continue;
                }
                archiver.retained(cover, touched(changes, change -> archives(rule, cover, change)));
                if (rule.policy().exact() && !cover.isRoot() && cover.step().down()) {
                    Reference reference = space.catalog().reference(cover.step().link());
                    archiver.retained(
                            space.catalog().cover(Objects.requireNonNull(cover.parent())), grown(changes, reference));
                }
            }
        }
        if (rows.areAllNewEntities() || !new HeldRows(space, rows.stored()).mayExist()) {
            return;
        }
        List<TrackedRow> written = new ArrayList<>(touched(rows.all(), change -> change.deleted() || change.changed()));
        space.catalog()
                .tables()
                .forEach(table ->
                        table.owner().ifPresent(owner -> written.addAll(grown(rows.of(table.name()), owner))));
        archiver.held(written);
    }

    /** The other rows of the retained records that a changed row belongs to, as far as they have not been compared. */
    Set<Long> unreadMembers() {
        Set<Long> members = new LinkedHashSet<>();
        for (Rule rule : space.catalog().rules()) {
            for (CoveredColumns cover :
                    rule.purges() || rule.covers().size() == 1 ? List.<CoveredColumns>of() : rule.covers()) {
                List<TrackedRow> changed = touched(
                        rows.of(cover.table()),
                        change -> !change.migrated() && (change.deleted() || change.changed(cover.columns())));
                Collection<TrackedRow> roots = rows.stored()
                        .followLive(changed, LinkStep.back(cover.path()))
                        .all();
                rule.covers()
                        .forEach(member -> members.addAll(TrackedRow.ids(
                                rows.stored().followLive(roots, member.path()).all())));
            }
        }
        rows.all().forEach(change -> members.remove(change.after().id()));
        return members;
    }

    /** A tombstone keeps the retention that its row had, so that older backups keep the row as long. */
    void freezeRetention() {
        List<TrackedRow> deleted = touched(rows.all(), change -> change.deleted() && isIncluded(change.table()));
        if (deleted.isEmpty()) {
            return;
        }
        Retentions retentions = new Retentions(space, rows.stored(), deleted);
        for (RowChange change : rows.all()) {
            for (Retentions.Retention retention : retentions.of(change.after())) {
                change.become(change.after()
                        .withClock(retention.cover().id(), retention.clock().started(space.now())));
            }
        }
    }

    /** Whether other rows retain a table's. A root has a clock of its own. */
    private boolean isIncluded(PolicedTable table) {
        for (CoveredColumns cover : space.catalog().retainCovers(table.name())) {
            if (!cover.isRoot()) {
                return true;
            }
        }
        return false;
    }

    private boolean archives(Rule rule, CoveredColumns cover, RowChange change) {
        if (change.deleted()
                || change.lostCopies()
                || (rule.policy().exact() && change.changed(unconverted(change, cover.columns())))) {
            return true;
        }
        // A column that was dropped and added again behind Tenure's back looks just like this.
        if (mode == SettleMode.REPAIR
                && !change.migrated()
                && change.wasRead()
                && change.changed(cover.columns().stream()
                        .filter(column -> change.values().get(column) == null)
                        .toList())) {
            return true;
        }
        // A row that leaves the record is no longer retained by it.
        for (CoveredColumns child : space.catalog().children(cover)) {
            if (!child.step().down() && leaves(change, child)) {
                return true;
            }
        }
        return cover.isRoot() ? shortens(rule, change) : cover.step().down() && leaves(change, cover);
    }

    private boolean leaves(RowChange change, CoveredColumns along) {
        return change.unlinked(space.catalog().reference(along.step().link()));
    }

    /** The migration that converted a column has archived it already. */
    private List<String> unconverted(RowChange change, List<String> columns) {
        if (!change.migrated()) {
            return columns;
        }
        List<Column> before = space.history()
                .apply(Objects.requireNonNull(change.before()).layout())
                .table(change.table().id())
                .columns();
        return change.table().columns(columns).stream()
                .filter(now -> before.stream()
                        .noneMatch(old -> old.id() == now.id()
                                && !old.type().equals(now.type())
                                && (old.kind() != now.kind()
                                        || (old.kind() != ValueKind.INTEGER && old.kind() != ValueKind.TEXT))))
                .map(Column::name)
                .toList();
    }

    private boolean shortens(Rule rule, RowChange root) {
        String cover = rule.root().id();
        TrackedRow before = Objects.requireNonNull(root.before());
        RowClock clock = before.clocks().get(cover);
        Anchor anchor = rule.draft().anchor();
        // While a policy change is being applied, only a change to the row's own inputs is the user's doing.
        if (clock == null
                || (root.migrated()
                        && !root.changed(rule.draft().inputs().stream()
                                .map(DateInput::column)
                                .toList()))) {
            return false;
        }
        Instant until = space.dates().retainedUntil(cover, root.after());
        // Starting a clock is the ordinary course of things, unless it ends the retention at once.
        boolean starts = anchor != null && clock.anchor() == null;
        return starts
                ? !until.isAfter(space.now())
                : until.isBefore(space.dates().retainedUntil(cover, before));
    }

    /** The stored owners of new collection rows: to its owner, a new element is an update. */
    private Collection<TrackedRow> grown(List<RowChange> changes, Reference reference) {
        if (changes.stream().noneMatch(RowChange::inserted)
                || (reference.role() != LinkRole.PART && reference.role() != LinkRole.TWIN)) {
            return List.of();
        }
        List<TrackedRow> owners = rows
                .pending()
                .follow(
                        changes.stream()
                                .filter(RowChange::inserted)
                                .map(RowChange::after)
                                .toList(),
                        reference.link().up())
                .all()
                .stream()
                .toList();
        Set<Long> fresh = rows.all().stream()
                .filter(RowChange::inserted)
                .map(change -> change.after().id())
                .collect(Collectors.toSet());
        return rows
                .stored()
                .rows(owners.stream()
                        .map(TrackedRow::id)
                        .filter(id -> !fresh.contains(id))
                        .toList())
                .values()
                .stream()
                .filter(owner ->
                        owner.live() && owner.layout() == space.table(owner).layout())
                .toList();
    }

    private static List<TrackedRow> touched(List<RowChange> changes, Predicate<RowChange> test) {
        List<TrackedRow> touched = new ArrayList<>();
        for (int i = 0; i < changes.size(); i++) {
            RowChange change = changes.get(i);
            TrackedRow before = change.before();
            if (before != null && before.live() && test.test(change)) {
                touched.add(before);
            }
        }
        return touched;
    }
}
