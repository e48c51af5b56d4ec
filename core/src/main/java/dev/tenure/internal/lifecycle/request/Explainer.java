package dev.tenure.internal.lifecycle.request;

import dev.tenure.Explanation;
import dev.tenure.Kept;
import dev.tenure.ShadowEntity;
import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.lifecycle.sweep.PurgeDecider;
import dev.tenure.internal.lifecycle.sweep.PurgeDecision;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.policy.schedule.BackupWindow;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.format.Shadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.retention.Retentions;
import dev.tenure.internal.storage.shadow.PurgeDates;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.time.LocalTime;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/** Says for each value of a row when it will be purged, or which policy or hold keeps it. */
public record Explainer(Workspace space) {

    /** The live row with a key, or else the newest of its tombstones. */
    public TrackedRow find(PolicedTable table, RowKey key) {
        return space.locator().byKeys(table, List.of(key)).stream()
                .max(Comparator.comparing(TrackedRow::live).thenComparing(TrackedRow::id))
                .orElseThrow(() -> space.liveRows()
                                .keys(table, table.key(), List.of(key), RowLockMode.NONE)
                                .isEmpty()
                        ? LegalRequestSync.unknown(table)
                        : new TenureException("That " + table.facts().label()
                                + " has no shadow yet: its transaction is still open, or it was written"
                                + " outside Hibernate. Commit, or run `tenure verify --repair`."));
    }

    public Explanation explain(PolicedTable table, RowKey key, BackupWindow window) {
        TrackedRow row = find(table, key);
        RowGraph graph = space.graph();
        Map<String, Explanation.Attribute> attributes = new LinkedHashMap<>();
        add(row, graph, attributes);
        return new Explanation(
                table.name().toString(),
                row.id(),
                !row.live(),
                attributes.values().stream()
                        .map(attribute -> withBackupDate(attribute, window))
                        .toList(),
                window.notes(space.now()));
    }

    /** When a value was purged is not stored, so for one that is gone the date counts from now, and is the latest that it can be. */
    private Explanation.Attribute withBackupDate(Explanation.Attribute attribute, BackupWindow window) {
        Instant goes = attribute.purged() ? space.now() : attribute.goesAt();
        Instant left = goes == null
                ? null
                : window.leftBy(goes.isAfter(space.now()) ? goes : space.now()).orElse(null);
        if (left == null) {
            return attribute;
        }
        String words = (attribute.purged()
                        ? " It leaves the physical backups by "
                        : " If it is swept as soon as it may be, it leaves the physical backups by ")
                + date(BackupWindow.shown(left)) + " at the latest.";
        return new Explanation.Attribute(
                attribute.name(),
                attribute.policies(),
                attribute.purged(),
                attribute.goesAt(),
                attribute.winner(),
                attribute.reason() + words,
                left);
    }

    private void add(TrackedRow row, RowGraph graph, Map<String, Explanation.Attribute> attributes) {
        PolicedTable table = space.table(row);
        Retentions retentions = new Retentions(space, graph, List.of(row));
        List<String> holds = new HeldRows(space, graph)
                .of(List.of(row)).getOrDefault(row.id(), List.of()).stream()
                        .map(HeldRows.Held::name)
                        .distinct()
                        .toList();
        for (Segment segment : table.segments()) {
            Instant due = space.dates().due(row, segment).at();
            PurgeDecision.Stay stay = !row.holds(segment) || due.equals(Schedule.NEVER)
                    ? null
                    : Objects.requireNonNull(
                                    new PurgeDecider(space, graph, due.isAfter(space.now()) ? due : space.now())
                                            .decide(List.of(row))
                                            .get(row.id()))
                            .staying()
                            .get(segment);
            for (String column : segment.columns()) {
                Optional<Retentions.Retention> retention = retentions.beyond(space.now(), row, List.of(column));
                attributes.putIfAbsent(
                        table.attribute(column),
                        describe(
                                table.attribute(column),
                                policies(row, column, retentions),
                                row,
                                segment,
                                stay,
                                holds,
                                retention));
            }
        }
        space.catalog().referencesTo(table.name()).stream()
                .filter(reference -> reference.role() == LinkRole.TWIN || reference.role() == LinkRole.PART)
                .forEach(
                        reference -> graph.follow(List.of(row), reference.link().down()).all().stream()
                                .filter(piece -> piece.live() == row.live())
                                .findFirst()
                                .ifPresent(piece -> add(piece, graph, attributes)));
    }

    private List<Explanation.PolicyDate> policies(TrackedRow row, String column, Retentions retentions) {
        List<Explanation.PolicyDate> dates = new ArrayList<>();
        for (CoveredColumns cover : space.catalog().covers(space.table(row).name())) {
            Policy policy = space.catalog().rule(cover).policy();
            RowClock clock = policy.kind() == Policy.Kind.PURGE
                    ? row.clocks().get(cover.id())
                    : retentions.of(row).stream()
                            .filter(r -> r.cover().equals(cover))
                            .map(Retentions.Retention::clock)
                            .findFirst()
                            .orElse(null);
            if (clock != null
                    && cover.columns().contains(column)
                    && !(row.live() && space.catalog().rule(cover).draft().countsFromDelete())) {
                dates.add(new Explanation.PolicyDate(
                        policy.name(),
                        policy.kind(),
                        clock.matches(),
                        Schedule.shown(
                                policy.kind() == Policy.Kind.PURGE
                                        ? space.schedule().purgeDate(policy, clock)
                                        : space.schedule().retainedUntil(policy, clock))));
            }
        }
        return dates.stream().distinct().toList();
    }

    private Explanation.Attribute describe(
            String name,
            List<Explanation.PolicyDate> policies,
            TrackedRow row,
            Segment segment,
            @Nullable PurgeDecision.Stay stay,
            List<String> holds,
            Optional<Retentions.Retention> retention) {
        if (segment.sealed() && !row.holds(segment)) {
            return new Explanation.Attribute(name, policies, true, null, "", "It has been purged.");
        }
        PurgeDates.Due due = space.dates().due(row, segment);
        String shared = segment.shareable()
                ? " Backups that hold it under a day or month key lose it when that bucket ends, even if its date moves."
                : "";
        String dueBy = due.policy() == null
                ? "An erasure has made it due"
                : "\"" + due.cause() + "\" makes it due "
                        + (due.at().equals(Schedule.ALWAYS)
                                ? "at once, as its anchor is null"
                                : "on " + date(due.at()));
        if (!holds.isEmpty()) {
            return new Explanation.Attribute(
                    name,
                    policies,
                    false,
                    null,
                    holds.get(0),
                    "It is held by " + holds + ", which stops every purge." + shared);
        }
        if (stay != null) {
            String keeper = stay.reason() == Kept.Reason.RETAINED
                    ? "\"" + stay.by() + "\" retains it"
                    : stay.by().isEmpty()
                            ? "a row that is not due needs it"
                            : "values that \"" + stay.by() + "\" keeps need it";
            return new Explanation.Attribute(
                    name,
                    policies,
                    false,
                    Schedule.shown(stay.until()),
                    stay.by(),
                    dueBy + ", but " + keeper + until(stay.until()) + ".");
        }
        if (!due.at().equals(Schedule.NEVER)) {
            return new Explanation.Attribute(
                    name,
                    policies,
                    false,
                    due.at().equals(Schedule.ALWAYS) ? space.now() : due.at(),
                    due.cause(),
                    dueBy
                            + (policies.size() > 1 ? "; no purge date is earlier and no retention lasts longer." : ".")
                            + shared);
        }
        String undated = policies.stream().noneMatch(p -> p.kind() == Policy.Kind.PURGE)
                ? "No purge policy covers it"
                : "It has no purge date: each purge policy waits for its anchor, its condition or an erasure";
        return new Explanation.Attribute(
                name,
                policies,
                false,
                null,
                retention.map(r -> r.policy().name()).orElse(""),
                undated
                        + retention
                                .map(r -> "; \"" + r.policy().name() + "\" retains it" + until(r.until()))
                                .orElse("") + ".");
    }

    private String until(Instant end) {
        return end.equals(Schedule.NEVER) ? ", with no end date" : " until " + date(end);
    }

    private String date(Instant instant) {
        ZonedDateTime at = instant.atZone(space.schedule().zone());
        return at.toLocalTime().equals(LocalTime.MIDNIGHT)
                ? at.toLocalDate().toString()
                : at.toOffsetDateTime().toString();
    }

    public ShadowEntity shadowOf(PolicedTable table, RowKey key) {
        TrackedRow row = find(table, key);
        Shadow shadow = space.shadows().read(table, List.of(row.id())).stream()
                .findFirst()
                .orElseThrow(() -> new TenureException(
                        "The shadow of row " + row.id() + " is missing. Run `tenure verify --repair`."));
        List<Segment> layout =
                space.history().apply(shadow.layout()).table(table.id()).segments();
        return new ShadowEntity(
                table.shadow().toString(),
                row.id(),
                shadow.layout(),
                !shadow.live(),
                shadow.parts().stream()
                        .map(part -> new ShadowEntity.Segment(
                                layout.stream()
                                        .filter(segment -> segment.id() == part.segmentId())
                                        .flatMap(segment -> segment.columns().stream())
                                        .toList(),
                                part.state().keyId() == 0 ? null : part.state().keyId(),
                                part.state().purged(),
                                Base64.getEncoder().encodeToString(part.content())))
                        .toList());
    }
}
