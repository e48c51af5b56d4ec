package dev.tenure.internal.schema.survey;

import dev.tenure.internal.database.dialect.SystemCatalog;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.StoredCode;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.catalog.CatalogStore;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.LargeObjects;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Finds what the database itself copies purgeable values into: triggers, rules, materialized views, feeds and large objects. */
record DatabaseCopies(Sql sql, TenureTables tenureTables, Schema schema, Catalog catalog) {
    List<SurveyFinding> findings() {
        Map<TableName, Set<String>> purgeable = new LinkedHashMap<>();
        catalog.tables().forEach(table -> purgeable.put(table.name(), catalog.purgeable(table)));
        purgeable.values().removeIf(Set::isEmpty);
        return purgeable.isEmpty()
                ? ofLargeObjects()
                : Stream.of(ofCode(purgeable), ofFeeds(purgeable), ofLargeObjects())
                        .flatMap(List::stream)
                        .toList();
    }

    private List<SurveyFinding> ofCode(Map<TableName, Set<String>> purgeable) {
        List<StoredCode> active = system().activeCode(sql);
        Map<String, List<StoredCode>> usable = active.isEmpty()
                ? Map.of()
                : system().usableCode(sql).stream()
                        .collect(Collectors.groupingBy(code -> code.name().toLowerCase(Locale.ROOT)));
        List<SurveyFinding> findings = new ArrayList<>();
        for (StoredCode code : active) {
            StoredCodeAnalysis reading = new StoredCodeAnalysis(code, usable);
            Map<TableName, Set<String>> values = new LinkedHashMap<>();
            purgeable.forEach((table, columns) -> values.put(
                    table,
                    reading.copied(
                            catalog.table(table),
                            columns,
                            schema.whole(code.table()).equals(table))));
            values.values().removeIf(Set::isEmpty);
            if (values.isEmpty()) {
                continue;
            }
            boolean view = code.kind() == StoredCode.Kind.MATERIALIZED_VIEW;
            findings.add(new SurveyFinding(
                    SurveyFinding.Kind.COPY,
                    List.of(view ? code.table().toString() : code.table() + "." + code.name(), code.name()),
                    view
                            ? "Materialized view " + code.table() + " may keep values of " + SurveyFinding.words(values)
                                    + " until it is refreshed. Refresh it after each purge, or leave those columns out."
                            : switch (code.kind()) {
                                        case RULE -> "Rule ";
                                        case DEFAULT -> "The default of column ";
                                        case CONSTRAINT -> "Constraint ";
                                        default -> "Trigger ";
                                    }
                                    + code.name() + " on "
                                    + code.table() + " may copy values of " + SurveyFinding.words(values)
                                    + " to where no purge reaches them, in backups too. Have it leave those columns out, and clear what it has copied.",
                    values));
        }
        return findings;
    }

    private List<SurveyFinding> ofFeeds(Map<TableName, Set<String>> purgeable) {
        Map<List<String>, Map<TableName, Set<String>>> byFeed = new LinkedHashMap<>();
        for (SystemCatalog.Feed feed : system().feeds(sql)) {
            TableName published = feed.table();
            purgeable.forEach((table, columns) -> columns.stream()
                    .filter(column -> (published == null
                                    || schema.whole(published).equals(table))
                            && (feed.columns().isEmpty() || feed.columns().contains(column)))
                    .forEach(column -> byFeed.computeIfAbsent(
                                    List.of(feed.kind(), feed.name()), name -> new LinkedHashMap<>())
                            .computeIfAbsent(table, same -> new LinkedHashSet<>())
                            .add(column)));
        }
        return byFeed.entrySet().stream()
                .map(feed -> new SurveyFinding(
                        SurveyFinding.Kind.COPY,
                        List.of(feed.getKey().get(1)),
                        String.join(" ", feed.getKey()) + " sends values of " + SurveyFinding.words(feed.getValue())
                                + " to other systems, which may keep them. Leave those columns out of it, or see that each receiver drops what is purged.",
                        feed.getValue()))
                .toList();
    }

    /** Those that a policed row has pointed to are listed, and go with the next sweep or backup. Of any other, nobody knows whose it was. */
    private List<SurveyFinding> ofLargeObjects() {
        long count = system().unlistedLargeObjects(
                        sql,
                        schema,
                        schema.tables().containsKey(tenureTables.name(TenureTable.LARGE_OBJECT))
                                ? tenureTables.table(TenureTable.LARGE_OBJECT)
                                : "(select 0 object_id) none");
        Map<TableName, Set<String>> values = new LinkedHashMap<>();
        CatalogStore store = new CatalogStore(sql, tenureTables);
        List<Catalog> versions = count == 0
                ? List.of()
                : Stream.concat(
                                Stream.of(catalog),
                                IntStream.range(1, catalog.version())
                                        .mapToObj(version -> new Catalog(store.read(version))))
                        .toList();
        for (Catalog version : versions) {
            for (PolicedTable then : version.tables()) {
                Set<Integer> ids =
                        LargeObjects.columns(then).stream().map(Column::id).collect(Collectors.toSet());
                catalog.tables().stream()
                        .filter(table -> table.id() == then.id())
                        .forEach(table -> catalog.purgeable(table).stream()
                                .filter(column ->
                                        ids.contains(table.column(column).id()))
                                .forEach(column -> values.computeIfAbsent(table.name(), same -> new LinkedHashSet<>())
                                        .add(column)));
            }
        }
        boolean leftOut = count > 0 && catalog.tables().stream().anyMatch(PolicedTable::hasLargeObjects);
        return values.isEmpty() && !leftOut
                ? List.of()
                : List.of(new SurveyFinding(
                        SurveyFinding.Kind.COPY,
                        List.of("large-objects"),
                        "There are large objects to which no column of type oid points, " + count + " in all."
                                + (values.isEmpty()
                                        ? ""
                                        : " They may be earlier values of " + SurveyFinding.words(values) + ".")
                                + (leftOut ? " Backups leave them out, and no proof compares them." : "")
                                + " If a column of another type holds their ids, change it to oid. Otherwise remove them with vacuumlo.",
                        values));
    }

    private SystemCatalog system() {
        return tenureTables.dialect().systemCatalog();
    }
}
