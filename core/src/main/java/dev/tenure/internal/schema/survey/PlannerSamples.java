package dev.tenure.internal.schema.survey;

import dev.tenure.TenureException;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Refreshes the query planner's statistics after a purge. They hold samples of each column's values, which anyone who
 * may read the column can query.
 */
public record PlannerSamples(Workspaces spaces, Catalog catalog) {
    /** What the user accepts old samples by. */
    public static final String NAME = "statistics";

    /**
     * Has these tables sampled anew, each in a transaction of its own.
     *
     * @return the purgeable values of which old samples remain, if any
     */
    Optional<SurveyFinding> refresh(Collection<TableName> tables) {
        Map<TableName, Set<String>> remaining = new LinkedHashMap<>();
        for (TableName table : tables) {
            Set<String> columns = new LinkedHashSet<>(catalog.purgeable(catalog.table(table)));
            if (!columns.isEmpty()) {
                sample(space -> table).ifPresent(columns::retainAll);
            }
            remaining.put(table, columns);
        }
        remaining.values().removeIf(Set::isEmpty);
        if (tables.stream().map(catalog::table).anyMatch(PolicedTable::purgeable)) {
            // The hash of a key confirms a guess of it.
            Stream.of(TenureTable.LOCATOR, TenureTable.SNAPSHOT_LOCATOR)
                    .forEach(own -> sample(space -> space.tenureTables().name(own)));
        }
        return Optional.of(remaining)
                .filter(values -> !values.isEmpty())
                .map(values -> new SurveyFinding(
                        SurveyFinding.Kind.COPY,
                        List.of(NAME),
                        "The planner's statistics may keep samples of " + SurveyFinding.words(values)
                                + ". Have the table's owner run ANALYZE on it, with no statistics target of 0; before PostgreSQL 18, once it has a row again.",
                        values));
    }

    /** Empty if that failed. The purge stands by now, so its report must not be lost over this. */
    private Optional<Set<String>> sample(Function<Workspace, TableName> table) {
        try {
            return Optional.of(spaces.run(
                    space -> space.dialect().systemCatalog().refreshSamples(space.sql(), table.apply(space))));
        } catch (TenureException e) {
            return Optional.empty();
        }
    }
}
