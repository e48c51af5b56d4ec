package dev.tenure.internal.schema.doctor;

import dev.tenure.Diagnosis;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.ApplicationTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.ColumnNames;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.TableFacts;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SortedMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Looks for personal data that no purge policy covers, and for rows about a person that no erasure reaches. */
public final class PolicyCoverage {
    private final Schema schema;
    private final Catalog catalog;
    private final List<TableShape> tables;
    private final List<String> except;
    private final TextColumnReader reader;
    private final PolicySuggestions suggestions;
    private final SubclassCoverageGaps gaps;
    private final List<Diagnosis.Finding> findings = new ArrayList<>();
    private final List<String> notes = new ArrayList<>();

    /** The catalog may be an empty one. The last argument gives the reason why a statement would be refused. */
    public PolicyCoverage(
            Transactions transactions,
            TenureTables tenureTables,
            Schema schema,
            Catalog catalog,
            List<String> except,
            Function<String, Optional<String>> refusal) {
        this.schema = schema.withKeys(catalog.definition().declarations().keys());
        this.catalog = catalog;
        this.tables = ApplicationTables.of(this.schema, tenureTables.allTables(catalog.definition()));
        this.except = except;
        this.gaps = new SubclassCoverageGaps(transactions, tenureTables.dialect(), catalog);
        this.reader = new TextColumnReader(transactions, tenureTables.dialect());
        this.suggestions = new PolicySuggestions(
                tenureTables.dialect(), schema, catalog.definition().declarations(), refusal);
    }

    /** Whether a name is that of a table or a column. */
    public boolean knows(String name) {
        return tables.stream()
                .anyMatch(table -> table.columns().stream()
                        .anyMatch(column -> ColumnNames.matches(name, facts(table.name()), column.name())));
    }

    /** With a time limit, it also looks for covered values in other columns. */
    public Diagnosis examine(Optional<Duration> valueSearch) {
        Map<TableName, Map<String, PersonalColumns.Sign>> signs = new LinkedHashMap<>();
        tables.forEach(table -> signs.put(
                table.name(),
                new PersonalColumns(reader, schema, catalog).of(table, why -> unread(table, "sampled", why))));
        notes.add("The names and types of " + Plural.count(tables.size(), "table")
                + " were looked at, and the text in the first " + PersonalColumns.SAMPLE
                + " rows of each. Free text and unusual names can still hide personal data.");
        Map<TableName, Map<String, SortedMap<String, Long>>> copies =
                valueSearch.map(limit -> search(limit, signs)).orElse(Map.of());
        tables.forEach(table ->
                report(table, signs.getOrDefault(table.name(), Map.of()), copies.getOrDefault(table.name(), Map.of())));
        signs.forEach((table, its) -> its.forEach((column, sign) -> reportOtherClasses(table, column, sign)));
        for (Link link : new UnreachedLinks(schema, catalog, signs).find()) {
            if (link.columns().stream().noneMatch(column -> isExcepted(link.child(), column))) {
                PolicySuggestions.Fix fix = suggestions.follow(link);
                findings.add(new Diagnosis.Finding(
                        Diagnosis.Kind.UNREACHED,
                        link.toString(),
                        link + " points to " + link.parent()
                                + ", but an erasure or an export of that row would not reach " + link.child()
                                + " by it.",
                        fix.words(),
                        fix.statement()));
            }
        }
        return new Diagnosis(List.copyOf(findings), List.copyOf(notes));
    }

    private Map<TableName, Map<String, SortedMap<String, Long>>> search(
            Duration limit, Map<TableName, Map<String, PersonalColumns.Sign>> signs) {
        ValueSearch search = new ValueSearch(reader, limit);
        for (TableShape table : tables) {
            Map<String, PersonalColumns.Sign> its = signs.getOrDefault(table.name(), Map.of());
            catalog.find(table.name())
                    .flatMap(policed -> search.sample(
                            policed,
                            table.columns().stream()
                                    .filter(column -> TextColumnReader.isText(column)
                                            && isCovered(table, column)
                                            && Optional.ofNullable(its.get(column.name()))
                                                    .filter(sign -> sign.kind() == PersonalKind.REGION)
                                                    .isEmpty())
                                    .toList()))
                    .ifPresent(why -> unread(table, "sampled for covered values", why));
        }
        Map<TableName, Map<String, SortedMap<String, Long>>> copies = new HashMap<>();
        tables.forEach(table -> search.search(
                        table.name(),
                        open(table).filter(TextColumnReader::isText).toList(),
                        copies.computeIfAbsent(table.name(), name -> new HashMap<>()))
                .ifPresent(why -> unread(table, "searched in full", why)));
        notes.add("The other text and JSON columns were searched for " + Plural.count(search.samples(), "covered value")
                + ".");
        return copies;
    }

    private void report(
            TableShape table, Map<String, PersonalColumns.Sign> signs, Map<String, SortedMap<String, Long>> copies) {
        // A computed value goes with those that it is computed from, if any of them is personal.
        boolean stored =
                table.columns().stream().anyMatch(column -> !column.generated() && signs.containsKey(column.name()));
        List<Column> columns = open(table)
                .filter(column -> (signs.containsKey(column.name()) || copies.containsKey(column.name()))
                        && !(column.generated() && stored))
                .toList();
        if (columns.isEmpty()) {
            return;
        }
        PolicySuggestions.Fix fix = suggestions.cover(table, columns, signs);
        for (Column column : columns) {
            String name = table.name() + "." + column.name();
            SortedMap<String, Long> sources = copies.get(column.name());
            findings.add(
                    sources == null
                            ? new Diagnosis.Finding(
                                    Diagnosis.Kind.UNCOVERED,
                                    name,
                                    name + " "
                                            + Objects.requireNonNull(signs.get(column.name()))
                                                    .why() + ".",
                                    fix.words(),
                                    fix.statement())
                            : new Diagnosis.Finding(
                                    Diagnosis.Kind.COPIED,
                                    name,
                                    name + " holds values of "
                                            + sources.entrySet().stream()
                                                    .map(source -> source.getKey() + " in "
                                                            + Plural.count(source.getValue(), "row"))
                                                    .collect(Collectors.joining(", and of "))
                                            + ".",
                                    fix.words(),
                                    fix.statement()));
        }
    }

    private void reportOtherClasses(TableName table, String column, PersonalColumns.Sign sign) {
        List<CoveredColumns> covers = gaps.onSubclasses(table, column);
        if (covers.isEmpty() || isExcepted(table, column)) {
            return;
        }
        String name = table + "." + column;
        String covered = name + " " + sign.why() + ", and is covered only for "
                + covers.stream()
                        .map(cover -> catalog.rule(cover).draft().entity())
                        .distinct()
                        .collect(Collectors.joining(", "))
                + ".";
        long rows = gaps.rowsOutside(table, column, covers);
        if (rows == 0) {
            notes.add(covered + " No row of another class has a value there now.");
        } else {
            findings.add(new Diagnosis.Finding(
                    Diagnosis.Kind.UNCOVERED,
                    name,
                    covered + " It has a value in " + Plural.count(rows, "other row") + ".",
                    "Put a @PurgePolicy on the other classes too, or move it to their superclass.",
                    ""));
        }
    }

    private void unread(TableShape table, String how, String why) {
        if (open(table).findAny().isPresent() || catalog.find(table.name()).isPresent()) {
            findings.add(new Diagnosis.Finding(
                    Diagnosis.Kind.DATABASE,
                    table.name().toString(),
                    table.name() + " was not " + how + ": " + why + ".",
                    "Allow more time or the right to read it, or name the table as an exception.",
                    ""));
        }
    }

    private Stream<Column> open(TableShape table) {
        return table.columns().stream()
                .filter(column -> !isCovered(table, column) && !isExcepted(table.name(), column.name()));
    }

    private boolean isCovered(TableShape table, Column column) {
        return catalog.find(table.name())
                .filter(policed -> catalog.purgeable(policed).contains(column.name()))
                .isPresent();
    }

    private boolean isExcepted(TableName table, String column) {
        return except.stream().anyMatch(name -> ColumnNames.matches(name, facts(table), column));
    }

    private TableFacts facts(TableName table) {
        return catalog.definition().declarations().facts(table);
    }
}
