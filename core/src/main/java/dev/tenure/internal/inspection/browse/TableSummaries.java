package dev.tenure.internal.inspection.browse;

import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.engine.EngineHost;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.operations.report.DueCount;
import dev.tenure.internal.operations.report.TableSummary;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.shadow.Workspace;
import java.time.YearMonth;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Says which tables are policed and how, and how many of their rows fall due when. It reads no row's value. */
public final class TableSummaries {
    private TableSummaries() {}

    public static List<TableSummary> policed(Catalog catalog) {
        return catalog.tables().stream()
                .map(table -> new TableSummary(
                        table.id(),
                        table.name().toString(),
                        table.key(),
                        table.keyless(),
                        table.storedNames(),
                        catalog.covers(table.name()).stream()
                                .map(cover -> catalog.rule(cover).policy())
                                .distinct()
                                .toList(),
                        columns(table, true),
                        columns(table, false)))
                .toList();
    }

    private static String columns(PolicedTable table, boolean sealed) {
        List<String> names = table.segments().stream()
                .filter(segment -> segment.sealed() == sealed)
                .flatMap(segment -> segment.columns().stream())
                .toList();
        return names.isEmpty()
                ? "Nothing"
                : sealed && names.size() == table.stored().size() ? "Everything" : asStored(table, names, sealed);
    }

    /** Names columns. An unsealed foreign key to a row that can be purged is stored as that row's opaque id. */
    static String asStored(PolicedTable table, List<String> columns, boolean sealed) {
        Set<String> opaque = table.references().stream()
                .filter(reference -> reference.byRowId() && !sealed)
                .flatMap(reference -> reference.link().columns().stream())
                .filter(column -> !table.key().contains(column))
                .collect(Collectors.toSet());
        return columns.stream()
                .map(column -> table.attribute(column) + (opaque.contains(column) ? " (as an opaque id)" : ""))
                .distinct()
                .collect(Collectors.joining(", "));
    }

    /** The application's other tables, which backups hold in the clear. Tenure need not be set up. */
    public static List<String> unpoliced(EngineHost host) {
        List<PolicedTable> policed = host.engine()
                .map(engine -> engine.spaces().run(Workspace::catalog).tables())
                .orElse(List.of());
        return host.transactions().run(sql -> {
            TenureTables tenureTables = host.tenureTables(sql);
            Set<TableName> covered =
                    policed.stream().map(PolicedTable::name).collect(Collectors.toCollection(HashSet::new));
            Installations.definition(sql, tenureTables)
                    .ifPresent(definition -> covered.addAll(tenureTables.allTables(definition)));
            return tenureTables.dialect().readSchema(sql).tables().values().stream()
                    .filter(table ->
                            !covered.contains(table.name()) && !table.obstacle().matches("it is a (view|partition).*"))
                    .map(table -> table.name().toString())
                    .sorted()
                    .toList();
        });
    }

    /** One count for each of so many months, and a last one for all that comes after them. What is due already is left out. */
    public static List<DueCount> due(Workspace space, YearMonth first, int months) {
        return IntStream.rangeClosed(0, months)
                .mapToObj(i -> due(space, first.plusMonths(i), i == months))
                .toList();
    }

    private static DueCount due(Workspace space, YearMonth month, boolean andLater) {
        long from = Math.max(start(space, month), space.now().toEpochMilli() + 1);
        long end = andLater ? Schedule.NEVER.toEpochMilli() : start(space, month.plusMonths(1));
        Function<TenureTable, Long> in = table -> space.sql()
                .number(
                        "select count(*) from " + space.tenureTables().table(table)
                                + " where due_at >= ? and due_at < ?",
                        from,
                        end);
        return new DueCount(month, in.apply(TenureTable.LOCATOR), in.apply(TenureTable.SNAPSHOT_LOCATOR));
    }

    private static long start(Workspace space, YearMonth month) {
        return month.atDay(1).atStartOfDay(space.schedule().zone()).toInstant().toEpochMilli();
    }
}
