package dev.tenure.internal.schema.survey;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.ForeignKey;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.compiler.CatalogCompilation;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds the primary and foreign keys that have changed since the policies were compiled. It compiles the policies in
 * force against today's tables, and reports what differs.
 */
final class ForeignKeySurvey {
    private final Schema schema;
    private final Catalog catalog;
    private final List<PolicedTable> rekeyed;
    private final List<Link> dropped;
    private final CatalogCompilation.Result today;

    ForeignKeySurvey(Sql sql, TenureTables tenureTables, Schema real, Catalog catalog) {
        Declarations declarations = catalog.definition().declarations();
        Schema mapped = real.withKeys(declarations.keys());
        this.rekeyed = catalog.tables().stream()
                .filter(table -> !table.keyless()
                        && !Set.copyOf(table.key())
                                .equals(Set.copyOf(mapped.table(table.name()).key())))
                .toList();
        // Shadows are found by the key that they were made with, whatever the table's is now.
        this.schema =
                mapped.withKeys(rekeyed.stream().collect(Collectors.toMap(PolicedTable::name, PolicedTable::key)));
        this.catalog = catalog;
        Set<Link> known = Stream.concat(
                        real.foreignKeys().stream().flatMap(key -> schema.link(key).stream()),
                        declarations.linksIn(schema).stream())
                .collect(Collectors.toSet());
        this.dropped = catalog.tables().stream()
                .flatMap(table -> table.references().stream())
                .map(Reference::link)
                .filter(link -> !known.contains(link))
                .toList();
        // A key that is dropped for a bulk load must not put the values of its column into that night's backup.
        List<ForeignKey> keys = Stream.concat(
                        real.foreignKeys().stream(),
                        dropped.stream()
                                .map(link -> new ForeignKey(
                                        link.child(),
                                        link.columns(),
                                        link.parent(),
                                        catalog.table(link.parent()).key(),
                                        catalog.takesAlong(catalog.reference(link))
                                                ? ForeignKey.OnDelete.CASCADE
                                                : ForeignKey.OnDelete.CHANGE)))
                .toList();
        this.today = new CatalogCompilation(
                        sql,
                        tenureTables,
                        new Schema(schema.tables(), keys, real.searchPath(), real.partitions()),
                        catalog.definition())
                .inForce(declarations);
    }

    Optional<CatalogDefinition> pending() {
        CatalogDefinition inForce = catalog.definition();
        return Optional.of(today.definition())
                .filter(next -> today.refusals().isEmpty()
                        && !(next.tables().equals(inForce.tables())
                                && next.rules().equals(inForce.rules())));
    }

    List<SurveyFinding> findings() {
        List<SurveyFinding> findings = new ArrayList<>();
        rekeyed.forEach(table -> findings.add(SurveyFinding.of(
                SurveyFinding.Kind.WARNING,
                table.name().toString(),
                "The primary key of policed table " + table.name() + " is no longer " + table.key()
                        + ", by which Tenure finds its rows. Put that key back.")));
        today.unfit()
                .forEach((problem, table) -> findings.add(new SurveyFinding(
                        SurveyFinding.Kind.UNFIT,
                        List.of(table.toString()),
                        problem,
                        purgeable(table, catalog.table(table).storedNames()))));
        today.refusals()
                .forEach(problem -> findings.add(SurveyFinding.of(SurveyFinding.Kind.UNFIT, "policies", problem)));
        findings.addAll(exposedKeys());
        findings.addAll(unshadowedLargeObjects());
        Stream.concat(today.bearable().stream(), today.leftOut().keySet().stream())
                .filter(problem ->
                        findings.stream().noneMatch(finding -> finding.text().contains(problem)))
                .toList()
                .forEach(problem -> findings.add(SurveyFinding.of(SurveyFinding.Kind.WARNING, "policies", problem)));
        dropped.stream()
                .filter(link -> catalog.reference(link).byRowId())
                .forEach(link -> findings.add(new SurveyFinding(
                        SurveyFinding.Kind.WARNING,
                        List.of(link.toString()),
                        "The foreign key " + link
                                + " was dropped, and purges still follow it. Add it again, or accept that with `tenure migrate NAME`.",
                        Map.of(link.child(), Set.copyOf(link.columns())))));
        return findings;
    }

    /** The foreign keys that hold purgeable values, and that the catalog does not follow. */
    private List<SurveyFinding> exposedKeys() {
        List<SurveyFinding> findings = new ArrayList<>();
        for (ForeignKey key : schema.foreignKeys()) {
            Map<TableName, Set<String>> values = purgeable(key.parent(), key.parentColumns());
            boolean followed = catalog.find(key.child()).stream()
                    .flatMap(table -> table.references().stream())
                    .anyMatch(reference -> schema.link(key).equals(Optional.of(reference.link())));
            if (!values.isEmpty()
                    && !followed
                    && (reasons(key.child()).findAny().isPresent() || isPendingLink(key))) {
                findings.add(new SurveyFinding(
                        reasons(key.child()).findAny().isPresent()
                                ? SurveyFinding.Kind.EXPOSED
                                : SurveyFinding.Kind.PENDING,
                        List.of(key.child().toString()),
                        "The foreign key " + key + " holds values of " + SurveyFinding.words(values)
                                + ", and is not policed. " + why(key.child()),
                        values));
            }
        }
        return findings;
    }

    private boolean isPendingLink(ForeignKey key) {
        return today.definition().tables().stream()
                .flatMap(table -> table.references().stream())
                .anyMatch(reference -> reference.byRowId() && schema.link(key).equals(Optional.of(reference.link())));
    }

    /** A dump has all large objects or none. It has none once a policed table has some. */
    private List<SurveyFinding> unshadowedLargeObjects() {
        return schema.withLargeObjects().stream()
                .filter(table -> catalog.find(table).isEmpty()
                        && catalog.tables().stream().anyMatch(PolicedTable::hasLargeObjects))
                .map(table -> SurveyFinding.of(
                        reasons(table).findAny().isPresent()
                                ? SurveyFinding.Kind.UNSHADOWED
                                : SurveyFinding.Kind.PENDING,
                        table.toString(),
                        "The large objects of " + table + " have no shadows yet, so a backup would lose them. "
                                + why(table)))
                .toList();
    }

    private String why(TableName table) {
        return reasons(table)
                .reduce((first, second) -> first + " " + second)
                .orElse(
                        "The next backup, sweep or `tenure verify --repair` polices it, if its role may create tables.");
    }

    private Stream<String> reasons(TableName table) {
        return today.leftOut().entrySet().stream()
                .filter(problem -> problem.getValue().equals(table))
                .map(Map.Entry::getKey);
    }

    private Map<TableName, Set<String>> purgeable(TableName table, List<String> columns) {
        Set<String> values = new LinkedHashSet<>(columns);
        values.retainAll(catalog.find(table).map(catalog::purgeable).orElse(Set.of()));
        return values.isEmpty() ? Map.of() : Map.of(table, values);
    }
}
