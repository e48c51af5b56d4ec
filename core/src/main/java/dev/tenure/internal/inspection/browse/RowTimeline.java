package dev.tenure.internal.inspection.browse;

import static dev.tenure.internal.operations.report.Phrases.named;

import dev.tenure.Explanation;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.operations.report.RowDetails.Event;
import dev.tenure.internal.operations.report.RowDetails.Kind;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.retention.Retentions;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.policy.Policy;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiConsumer;

/** Collects the dates of one row in their order: when its clocks start, when it falls due, and its snapshots, holds and erasures. */
record RowTimeline(Workspace space) {
    List<Event> of(
            long rowId,
            Optional<TrackedRow> row,
            List<Explanation.Attribute> attributes,
            List<StoredSnapshot> snapshots) {
        List<Event> events = new ArrayList<>();
        row.ifPresent(tracked -> events.addAll(anchors(tracked)));
        events.addAll(dates(attributes));
        events.addAll(orders(rowId));
        for (StoredSnapshot snapshot : snapshots) {
            StoredSnapshot.Header header = snapshot.header();
            events.add(new Event(
                    header.takenAt(),
                    Kind.RETENTION,
                    "Snapshot " + header.sequence() + " is taken for " + named(header.policy()) + "."));
            events.add(new Event(
                    header.until(),
                    Kind.RETENTION,
                    "Snapshot " + header.sequence() + " may go, unless the live record is still retained or held."));
        }
        events.add(new Event(space.now(), Kind.TODAY, "Today"));
        return events.stream()
                .filter(event -> Schedule.shown(event.at()) != null)
                .distinct()
                .sorted(Comparator.comparing(Event::at))
                .toList();
    }

    private List<Event> anchors(TrackedRow row) {
        Map<Instant, Set<String>> policies = new TreeMap<>();
        BiConsumer<Policy, RowClock> add = (policy, clock) -> {
            if (clock.anchor() != null && clock.matches()) {
                policies.computeIfAbsent(clock.anchor(), at -> new TreeSet<>())
                        .add(named(policy.name()) + " (from " + policy.from() + ")");
            }
        };
        for (CoveredColumns cover : space.catalog().covers(space.table(row).name())) {
            Optional.ofNullable(row.clocks().get(cover.id()))
                    .ifPresent(clock -> add.accept(space.catalog().rule(cover).policy(), clock));
        }
        new Retentions(space, space.graph(), List.of(row))
                .of(row)
                .forEach(retention -> add.accept(retention.policy(), retention.clock()));
        return policies.entrySet().stream()
                .map(anchor -> new Event(
                        anchor.getKey(),
                        Kind.CLOCK_STARTS,
                        "The clock starts for " + String.join(" and ", anchor.getValue()) + "."))
                .toList();
    }

    /** Attributes with the same date and reason make one event. What a sweep then does comes last. */
    private static List<Event> dates(List<Explanation.Attribute> attributes) {
        Map<Event, List<String>> named = new LinkedHashMap<>();
        for (Explanation.Attribute attribute : attributes) {
            for (Explanation.PolicyDate policy : attribute.policies()) {
                if (policy.applies() && policy.date() != null && !attribute.purged()) {
                    Event event = policy.kind() == Policy.Kind.PURGE
                            ? new Event(policy.date(), Kind.DUE, "Due under " + named(policy.policy()))
                            : new Event(
                                    policy.date(),
                                    Kind.RETENTION,
                                    "Retention under " + named(policy.policy()) + " ends");
                    named.computeIfAbsent(event, e -> new ArrayList<>()).add(attribute.name());
                }
            }
        }
        for (Explanation.Attribute attribute : attributes) {
            if (attribute.goesAt() != null) {
                named.computeIfAbsent(
                                new Event(attribute.goesAt(), Kind.DECISION, "The next sweep purges"),
                                e -> new ArrayList<>())
                        .add(attribute.name());
            }
        }
        return named.entrySet().stream()
                .map(group -> new Event(
                        group.getKey().at(),
                        group.getKey().kind(),
                        group.getKey().words() + ": "
                                + (group.getValue().size() == attributes.size()
                                        ? "the whole row"
                                        : String.join(", ", group.getValue()))
                                + "."))
                .toList();
    }

    private List<Event> orders(long rowId) {
        Set<String> ids = new HashSet<>(space.sql()
                .strings(
                        "select order_id from " + space.tenureTables().table(TenureTable.ORDER_ROW)
                                + " where row_id = ?",
                        rowId));
        new HeldRows(space, space.graph())
                .ofIds(List.of(rowId))
                .getOrDefault(rowId, List.of())
                .forEach(held -> ids.add(held.orderId()));
        return ids.isEmpty()
                ? List.of()
                : space.legalRequests().all().stream()
                        .filter(request -> ids.contains(request.id()))
                        .map(request -> new Event(
                                request.at(),
                                Kind.DECISION,
                                request.kind() == LegalRequest.Kind.ERASURE
                                        ? "Erasure: " + request.reason() + "."
                                        : "Hold " + request.name() + " is placed: " + request.reason()
                                                + (request.released() ? ". It has been released since." : ".")))
                        .toList();
    }
}
