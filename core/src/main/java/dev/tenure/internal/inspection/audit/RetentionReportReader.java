package dev.tenure.internal.inspection.audit;

import dev.tenure.Document;
import dev.tenure.Hold;
import dev.tenure.Kept;
import dev.tenure.Purged;
import dev.tenure.SweepReport;
import dev.tenure.internal.common.document.WrittenDocument;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.inspection.health.HealthReading;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.lifecycle.sweep.SweepHistory;
import dev.tenure.internal.operations.report.HealthLine;
import dev.tenure.internal.policy.language.PolicyWording;
import dev.tenure.internal.policy.model.ApplicationTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.ErasureReach;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Gathers the {@link RetentionReport}. What is due comes from previews of the real sweep. */
public record RetentionReportReader(RetentionEngine engine) {
    public Document document() {
        return new WrittenDocument((format, out) -> read().write(format, out));
    }

    private RetentionReport read() {
        engine.maintenance().checkSettled("write the report");
        Instant now = engine.spaces().run(Workspace::now);
        SweepReport due = engine.preview(now);
        SweepReport overdue = due.purged().isEmpty() ? due : engine.preview(now.minus(RetentionReport.GRACE));
        List<String> holds = engine.holds().list().stream().map(Hold::name).toList();
        return engine.spaces().run(space -> {
            HealthReading health = HealthReading.of(engine.installation(), space, 0);
            Catalog catalog = space.catalog();
            Map<Integer, Long> held = held(space);
            SortedMap<String, String> policies = new TreeMap<>();
            catalog.declaredRules()
                    .forEach(rule -> policies.merge(
                            rule.name(), new PolicyWording(catalog).of(rule), (first, second) -> first + " " + second));
            List<RetentionReport.Table> tables = ApplicationTables.of(
                            space.tenureTables().dialect().readSchema(space.sql()),
                            space.tenureTables().allTables(catalog.definition()))
                    .stream()
                    .map(shape -> new RetentionReport.Table(
                            shape.name().toString(),
                            shape.columns().stream()
                                    .map(column -> catalog.find(shape.name())
                                            .map(table -> line(
                                                    catalog,
                                                    table,
                                                    column,
                                                    due,
                                                    overdue,
                                                    held.getOrDefault(table.id(), 0L)))
                                            .orElseGet(() -> new RetentionReport.Line(
                                                    column.name(),
                                                    catalog.definition()
                                                            .declarations()
                                                            .facts(shape.name())
                                                            .attributes()
                                                            .getOrDefault(column.name(), column.name()),
                                                    List.of(),
                                                    0,
                                                    0,
                                                    0,
                                                    0)))
                                    .toList()))
                    .toList();
            return new RetentionReport(
                    1,
                    now,
                    space.schedule().zone().getId(),
                    new SweepHistory(space.keys().ledger(), space.instance())
                            .lastSweep()
                            .orElse(null),
                    health.lastBackup(),
                    health.lastProvedBackup(),
                    due.snapshotsRemoved(),
                    policies,
                    holds,
                    Stream.concat(
                                    health.checks().stream()
                                            .filter(HealthLine::warns)
                                            .map(HealthLine::words),
                                    due.failures().stream())
                            .distinct()
                            .toList(),
                    tables);
        });
    }

    /** By table id. */
    private static Map<Integer, Long> held(Workspace space) {
        RowGraph graph = space.graph();
        List<Long> named = space.legalRequests().all().stream()
                .filter(LegalRequest::holds)
                .flatMap(request -> space.legalRequests().rowsOf(request).stream())
                .toList();
        return new ErasureReach(space, graph)
                .ofHold(graph.rows(named).values()).stream()
                        .collect(Collectors.groupingBy(TrackedRow::table, Collectors.counting()));
    }

    private static RetentionReport.Line line(
            Catalog catalog, PolicedTable table, Column column, SweepReport due, SweepReport overdue, long held) {
        String attribute = table.attribute(column.name());
        String name = table.name().toString();
        // A foreign key goes with the row that it points to, and a computed value with its sources.
        Stream<CoveredColumns> parents = table.references().stream()
                .filter(reference ->
                        reference.byRowId() && reference.link().columns().contains(column.name()))
                .flatMap(reference -> catalog.covers(reference.link().parent()).stream())
                .filter(cover -> cover.wholeRow() && catalog.rule(cover).purges());
        List<String> policies = Stream.concat(
                        catalog.covers(table.name()).stream()
                                .filter(cover -> cover.columns().contains(column.name())
                                        || (column.generated() && cover.wholeRow())),
                        parents)
                .map(cover -> catalog.rule(cover).name())
                .distinct()
                .sorted()
                .toList();
        Function<SweepReport, Long> going = report -> report.purged().stream()
                .filter(went -> went.table().equals(name) && went.attributes().contains(attribute))
                .mapToLong(Purged::rows)
                .sum();
        return new RetentionReport.Line(
                column.name(),
                attribute,
                policies,
                going.apply(due),
                going.apply(overdue),
                due.kept().stream()
                        .filter(kept -> kept.reason() != Kept.Reason.HELD
                                && kept.table().equals(name)
                                && kept.attributes().contains(attribute))
                        .mapToLong(Kept::rows)
                        .sum(),
                held);
    }
}
