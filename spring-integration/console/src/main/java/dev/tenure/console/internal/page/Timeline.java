package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.named;
import static j2html.TagCreator.div;
import static j2html.TagCreator.each;
import static j2html.TagCreator.li;
import static j2html.TagCreator.ol;
import static j2html.TagCreator.span;

import dev.tenure.Explanation;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.internal.keys.request.LegalRequest;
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
import j2html.tags.DomContent;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;

/** The dates of one row in their order, around today. */
record Timeline(ConsoleRequest x, Workspace space) {
    private record Event(Instant at, Tone tone, String words) {}

    DomContent of(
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
                    Tone.INFO,
                    "Snapshot " + header.sequence() + " is taken for " + named(header.policy()) + "."));
            events.add(new Event(
                    header.until(),
                    Tone.INFO,
                    "Snapshot " + header.sequence() + " may go, unless the live record is still retained or held."));
        }
        events.add(new Event(space.now(), Tone.GOOD, "Today"));
        Map<Instant, List<Event>> byDate = events.stream()
                .filter(event -> Schedule.shown(event.at) != null)
                .distinct()
                .collect(Collectors.groupingBy(Event::at, TreeMap::new, Collectors.toList()));
        return ol().withClass("timeline").with(byDate.values().stream().map(this::entry));
    }

    private DomContent entry(List<Event> together) {
        Tone tone = together.stream()
                .map(Event::tone)
                .filter(Tone.BAD::equals)
                .findAny()
                .orElse(together.get(0).tone);
        return li(span(x.when(together.get(0).at)).withClass("date"), each(together, event -> div(event.words)))
                .withClass(tone.css());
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
                        Tone.PLAIN,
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
                            ? new Event(policy.date(), Tone.WARN, "Due under " + named(policy.policy()))
                            : new Event(
                                    policy.date(), Tone.INFO, "Retention under " + named(policy.policy()) + " ends");
                    named.computeIfAbsent(event, e -> new ArrayList<>()).add(attribute.name());
                }
            }
        }
        for (Explanation.Attribute attribute : attributes) {
            if (attribute.goesAt() != null) {
                named.computeIfAbsent(
                                new Event(attribute.goesAt(), Tone.BAD, "The next sweep purges"),
                                e -> new ArrayList<>())
                        .add(attribute.name());
            }
        }
        return named.entrySet().stream()
                .map(group -> new Event(
                        group.getKey().at,
                        group.getKey().tone,
                        group.getKey().words + ": "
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
                                Tone.BAD,
                                request.kind() == LegalRequest.Kind.ERASURE
                                        ? "Erasure: " + request.reason() + "."
                                        : "Hold " + request.name() + " is placed: " + request.reason()
                                                + (request.released() ? ". It has been released since." : ".")))
                        .toList();
    }
}
