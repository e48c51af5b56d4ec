package dev.tenure.internal.storage.archive;

import dev.tenure.TenureException;
import dev.tenure.internal.common.SmallMap;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.ColumnTexts;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.stream.Stream;

/** Takes snapshots from the stored shadows, which show each record as it stood before the transaction. */
public final class Archiver {

    /** How a snapshot's policy begins when a hold took it. */
    public static final String HOLD = "hold:";

    /** A snapshot in the making: its rows by their ids, root first. */
    private record Plan(String policy, String rule, Instant until, Map<Long, Member> members) {
        Plan(String policy, String rule, Instant until) {
            this(policy, rule, until, new LinkedHashMap<>(4));
        }

        Member add(TrackedRow row, List<String> columns) {
            Member member = new Member(this, row, columns);
            Member earlier = members.put(row.id(), member);
            if (earlier != null) {
                members.put(
                        row.id(),
                        new Member(
                                this,
                                row,
                                Stream.concat(earlier.columns.stream(), columns.stream())
                                        .distinct()
                                        .toList()));
            }
            return member;
        }
    }

    /** One row of a snapshot, and its covered columns. */
    private record Member(Plan plan, TrackedRow row, List<String> columns) {}

    private final Workspace space;
    private final RowGraph stored;
    private final ArchivedInTransaction archived;
    private final List<Plan> plans = new ArrayList<>();
    private final Queue<Long> numbers;

    /** How many more numbers the next round trip will bring. */
    private int expected;

    /** It uses the numbers that have been drawn for snapshots already, and draws more where it must. */
    public Archiver(Workspace space, RowGraph stored, ArchivedInTransaction archived, Queue<Long> numbers) {
        this.space = space;
        this.stored = stored;
        this.numbers = numbers;
        this.archived = archived;
    }

    /** Plans a snapshot of each record that these rows of a cover belong to, if it is retained now. */
    public void retained(CoveredColumns cover, Collection<TrackedRow> rows) {
        if (rows.isEmpty()) {
            return;
        }
        Rule rule = space.catalog().rule(cover);
        List<Member> roots = new ArrayList<>(rows.size());
        for (TrackedRow root : cover.isRoot()
                ? rows
                : stored.followLive(rows, LinkStep.back(cover.path())).all()) {
            RowClock clock = root.clocks().get(rule.root().id());
            if (clock != null
                    && space.schedule().retainedUntil(rule.policy(), clock).isAfter(space.now())
                    && archived.claim(rule.id(), root.id())) {
                Plan plan = new Plan(
                        rule.name(),
                        rule.id(),
                        space.schedule().retainedUntil(rule.policy(), clock.started(space.now())));
                plans.add(plan);
                roots.add(plan.add(root, rule.root().columns()));
            }
        }
        if (!roots.isEmpty()) {
            drawNumbers(plans.size());
            include(rule, roots);
        }
    }

    /** Adds the live rows that a rule includes, in the order of its covers. */
    private void include(Rule rule, List<Member> roots) {
        SmallMap<String, List<Member>> byCover = SmallMap.empty();
        for (int c = 0; c < rule.covers().size(); c++) {
            CoveredColumns cover = rule.covers().get(c);
            List<Member> members =
                    c == 0 ? roots : includeStep(cover, Objects.requireNonNull(byCover.get(cover.parent())));
            List<CoveredColumns> next = space.catalog().children(cover);
            if (!next.isEmpty()) {
                byCover = byCover.with(cover.id(), members);
                readIncluded(members, next);
            }
        }
    }

    private void readIncluded(List<Member> holders, List<CoveredColumns> covers) {
        List<TrackedRow> rows = new ArrayList<>(holders.size());
        for (int i = 0; i < holders.size(); i++) {
            rows.add(holders.get(i).row);
        }
        for (int c = 0; c < covers.size(); c++) {
            LinkStep step = covers.get(c).step();
            Reference reference = space.catalog().reference(step.link());
            if (step.down()) {
                stored.known().readChildren(rows, reference, rows.size() <= Sql.CHUNK);
            } else {
                stored.known().readParentsLater(rows, reference);
            }
        }
        space.sql().flush();
    }

    private List<Member> includeStep(CoveredColumns cover, List<Member> holders) {
        Reference reference = space.catalog().reference(cover.step().link());
        List<Member> members = new ArrayList<>();
        for (int i = 0; i < holders.size(); i++) {
            Member holder = holders.get(i);
            for (TrackedRow row : stored.known()
                    .liveNeighbours(holder.row, reference, cover.step().down())) {
                members.add(holder.plan.add(row, cover.columns()));
            }
        }
        return members;
    }

    /** Plans a snapshot of each entity that one of these rows is a piece of, if it is held. */
    public void held(Collection<TrackedRow> rows) {
        Map<Long, List<HeldRows.Held>> holds = new HeldRows(space, stored).of(rows);
        Map<String, List<Long>> named = new HashMap<>();
        for (TrackedRow row : rows) {
            List<HeldRows.Held> on = holds.getOrDefault(row.id(), List.of());
            // A row that came under a hold later stays under it, even if this write points it elsewhere.
            on.forEach(hold -> named.computeIfAbsent(hold.orderId(), id -> new ArrayList<>())
                    .add(row.id()));
            if (!on.isEmpty()) {
                TrackedRow root = entityOf(row);
                if (archived.claim(HOLD, root.id())) {
                    Plan plan = new Plan(HOLD + on.get(0).name(), "", space.now());
                    addPieces(root, plan);
                    plans.add(plan);
                }
            }
        }
        named.forEach(space.legalRequests()::addRows);
    }

    private TrackedRow entityOf(TrackedRow row) {
        return space.table(row)
                .owner()
                .flatMap(owner -> stored
                        .followLive(List.of(row), List.of(owner.link().up()))
                        .of(row)
                        .stream()
                        .findFirst())
                .map(this::entityOf)
                .orElse(row);
    }

    private void addPieces(TrackedRow row, Plan plan) {
        PolicedTable table = space.table(row);
        plan.add(row, table.storedNames());
        space.catalog().referencesTo(table.name()).stream()
                .filter(reference -> reference.role() == LinkRole.TWIN || reference.role() == LinkRole.PART)
                .flatMap(reference ->
                        stored.followLive(List.of(row), List.of(reference.link().down())).of(row).stream())
                .forEach(piece -> addPieces(piece, plan));
    }

    /**
     * Writes the planned snapshots.
     *
     * @param acceptDamage whether to archive what is left of a shadow that cannot be read whole
     */
    public void write(boolean acceptDamage) {
        if (plans.isEmpty()) {
            return;
        }
        drawNumbers(plans.size());
        for (List<Plan> chunk : Sql.chunks(plans)) {
            List<TrackedRow> rows = new ArrayList<>();
            for (int i = 0; i < chunk.size(); i++) {
                for (Member member : chunk.get(i).members.values()) {
                    rows.add(member.row);
                }
            }
            stored.open(rows);
            if (numbers.size() < chunk.size()) {
                space.sql().flush();
            }
            long transaction = archived.transaction(numbers.element());
            List<StoredSnapshot> snapshots = new ArrayList<>();
            for (Plan plan : chunk) {
                List<StoredSnapshot.Row> members = new ArrayList<>();
                for (Member member : plan.members.values()) {
                    members.add(row(member.row, stored.known().shadow(member.row), member.columns, acceptDamage));
                }
                snapshots.add(StoredSnapshot.of(
                        numbers.remove(), transaction, plan.policy, plan.rule, space.now(), plan.until, members));
            }
            new ArchiveStore(space).write(snapshots);
        }
        plans.clear();
    }

    private void drawNumbers(int needed) {
        if (needed > numbers.size() + expected) {
            int more = needed - numbers.size() - expected;
            expected += more;
            new ArchiveStore(space).numbersLater(more, number -> {
                expected--;
                numbers.add(number);
            });
        }
    }

    private StoredSnapshot.Row row(TrackedRow row, OpenShadow shadow, List<String> columns, boolean acceptDamage) {
        PolicedTable table = space.table(row);
        for (OpenShadow.Fault fault : shadow.faults().isEmpty()
                ? List.<OpenShadow.Fault>of()
                : shadow.faults().values()) {
            if (!acceptDamage && fault != OpenShadow.Fault.KEY_DESTROYED) {
                throw new TenureException("Row " + row.id() + " of " + table.name() + " must be archived, but "
                        + fault.words() + ". The write was rolled back. Run `tenure verify --repair`, and try again.");
            }
        }
        RowValues all = stored.withParentKeys(table, shadow.values(), row.links());
        ColumnTexts values = space.shadows().noValues(table);
        Map<String, Integer> ids = new LinkedHashMap<>();
        List<Column> ofTable = table.stored();
        for (int i = 0; i < ofTable.size(); i++) {
            String name = ofTable.get(i).name();
            int inKey = table.key().indexOf(name);
            if (columns.contains(name) && (inKey >= 0 || all.byColumn().containsKey(name))) {
                values.set(
                        i,
                        inKey >= 0 && inKey < row.key().parts().size()
                                ? row.key().parts().get(inKey)
                                : all.get(name));
                ids.put(name, ofTable.get(i).id());
            }
        }
        List<Long> parents = new ArrayList<>();
        List<Long> subjects = new ArrayList<>();
        for (int i = 0; i < table.references().size(); i++) {
            Reference reference = table.references().get(i);
            Long parent = row.links().get(reference.id());
            if (parent != null
                    && reference.byRowId()
                    && columns.containsAll(reference.link().columns())) {
                parents.add(parent);
            }
            if (parent != null && reference.subject()) {
                subjects.add(parent);
            }
        }
        return new StoredSnapshot.Row(
                table.id(),
                row.id(),
                table.name(),
                row.key(),
                new RowValues(values, all.copies()),
                ids,
                parents,
                subjects);
    }
}
