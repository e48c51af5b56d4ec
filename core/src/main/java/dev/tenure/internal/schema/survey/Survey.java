package dev.tenure.internal.schema.survey;

import dev.tenure.TenureException;
import dev.tenure.Verification;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.AcceptedCopies;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.Condition;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.schema.lock.Renames;
import dev.tenure.internal.schema.lock.ShapeDrift;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import dev.tenure.internal.write.settle.ClockReader;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Inspects the database for everything that bears on the policies in force: changed tables, new foreign keys, hidden
 * rows, and copies of values that a purge cannot reach. It changes nothing, and reads no policed row.
 *
 * @param pending the catalog that today's foreign keys call for, if that is another than the one in force
 */
public record Survey(
        Catalog catalog, Schema schema, List<SurveyFinding> findings, Optional<CatalogDefinition> pending) {
    public static Survey of(TenureTransaction tx) {
        return of(tx.sql(), tx.tenureTables(), tx.dialect().readSchema(tx.sql()), tx.catalog());
    }

    /** Looks only for tables whose shape has changed, which is all that {@link #checkShapes} needs. */
    public static Survey ofShapes(TenureTransaction tx) {
        Schema schema = tx.dialect().readSchema(tx.sql());
        return new Survey(tx.catalog(), schema, broken(tx.tenureTables(), schema, tx.catalog()), Optional.empty());
    }

    /** Looks only at shapes and foreign keys, which is all that {@link #rowsCanBeCompared} needs. */
    public static Survey ofShapesAndKeys(TenureTransaction tx) {
        Survey shapes = ofShapes(tx);
        if (!shapes.findings.isEmpty()) {
            return shapes;
        }
        ForeignKeySurvey keys = new ForeignKeySurvey(tx.sql(), tx.tenureTables(), shapes.schema, shapes.catalog);
        return new Survey(shapes.catalog, shapes.schema, keys.findings(), keys.pending());
    }

    /** For a catalog that is not stored yet. */
    public static Survey ofPlanned(Sql sql, TenureTables tenureTables, Schema schema, CatalogDefinition planned) {
        return of(sql, tenureTables, schema, new Catalog(planned));
    }

    private static Survey of(Sql sql, TenureTables tenureTables, Schema schema, Catalog catalog) {
        List<SurveyFinding> findings = new ArrayList<>(broken(tenureTables, schema, catalog));
        if (!findings.isEmpty()) {
            return new Survey(catalog, schema, findings, Optional.empty());
        }
        ForeignKeySurvey keys = new ForeignKeySurvey(sql, tenureTables, schema, catalog);
        findings.addAll(keys.findings());
        catalog.rules()
                .forEach(rule -> untestable(sql, tenureTables, catalog, rule).ifPresent(findings::add));
        findings.addAll(new UnpolicedTableSurvey(sql, tenureTables, schema, catalog).findings());
        findings.addAll(new DatabaseCopies(sql, tenureTables, schema, catalog).findings());
        return new Survey(catalog, schema, List.copyOf(findings), keys.pending());
    }

    /** A condition can come to name what is gone, such as an enum's label or a function. No row is read for this. */
    private static Optional<SurveyFinding> untestable(Sql sql, TenureTables tenureTables, Catalog catalog, Rule rule) {
        Condition when = rule.draft().when();
        if (when == null) {
            return Optional.empty();
        }
        PolicedTable table = catalog.table(rule.draft().table());
        String condition = new ClockReader(
                        sql,
                        tenureTables.dialect(),
                        catalog,
                        new Schedule(catalog.definition().declarations()))
                .sql(table, when);
        try {
            sql.atomically(() -> sql.longs("select 1 from "
                    + tenureTables.dialect().quote(table.name()) + " r where " + condition + " and 1 = 0"));
            return Optional.empty();
        } catch (DatabaseException e) {
            if (e.endsAllWork()) {
                throw e;
            }
            return Optional.of(
                    SurveyFinding.of(
                            SurveyFinding.Kind.STALLED,
                            rule.name(),
                            "The database can no longer test the condition of \"" + rule.name() + "\", so the rows of "
                                    + table.name()
                                    + " are kept. Bring back the enum label, function or right that it needs and run `tenure verify --repair`, or change the policy."));
        }
    }

    private static List<SurveyFinding> broken(TenureTables tenureTables, Schema schema, Catalog catalog) {
        Stream<SurveyFinding> drifts = ShapeDrift.of(catalog.tables(), schema, new Renames()).stream()
                .map(
                        drift -> SurveyFinding.of(
                                SurveyFinding.Kind.BROKEN,
                                drift.table().name().toString(),
                                drift.describe()
                                        + " Accept that with `tenure migrate NAME`, which archives the retained values that it lost; adding a dropped column back does not bring them back."));
        Stream<SurveyFinding> own = tenureTables.allTables(catalog.definition()).stream()
                .map(schema.tables()::get)
                .filter(table -> table != null && !table.obstacle().isEmpty())
                .map(table -> SurveyFinding.of(
                        SurveyFinding.Kind.BROKEN,
                        table.name().toString(),
                        "Tenure cannot rely on its table " + table.name() + ", because " + table.obstacle() + "."));
        return Stream.concat(drifts, own).toList();
    }

    /** Refuses while the catalog does not describe the tables. */
    public void checkShapes(String action) {
        refuse(action, finding -> finding.kind() == SurveyFinding.Kind.BROKEN);
    }

    /** Refuses if a backup now would lose a value, or hold one in the clear that a purge should reach. */
    public void checkBackup() {
        refuse("back up", finding -> finding.kind().refusesBackup());
    }

    private void refuse(String action, Predicate<SurveyFinding> reason) {
        List<String> reasons = open().filter(reason).map(this::describe).toList();
        if (!reasons.isEmpty()) {
            throw new TenureException("Tenure cannot " + action + ". " + String.join("\n  ", reasons));
        }
    }

    /** Whether comparing the live rows with their shadows means anything. */
    public boolean rowsCanBeCompared() {
        return findings.stream()
                .noneMatch(finding ->
                        finding.kind() == SurveyFinding.Kind.BROKEN || finding.kind() == SurveyFinding.Kind.UNFIT);
    }

    /** What keeps a verification from being clean. */
    public List<Verification.Difference> differences() {
        return open().filter(
                        finding -> finding.kind().refusesBackup() && finding.kind() != SurveyFinding.Kind.NEIGHBOUR)
                .map(finding -> new Verification.Difference(finding.name(), 0, describe(finding)))
                .toList();
    }

    /** All that someone should see to, each with the fix. */
    public List<String> warnings() {
        return open().map(finding -> (finding.kind().refusesBackup() && finding.kind() != SurveyFinding.Kind.PENDING
                                ? "Backups are refused. "
                                : "")
                        + describe(finding))
                .toList();
    }

    /** The copies that a backup must name, accepted or not. */
    public List<String> copyNotes() {
        return findings.stream()
                .filter(finding -> finding.kind().acceptable())
                .map(this::describe)
                .toList();
    }

    /** The findings that may keep purgeable values, and have not been accepted. */
    public List<SurveyFinding> openCopies() {
        return open().filter(SurveyFinding::isCopy).toList();
    }

    public AcceptedCopies accepted() {
        return catalog.definition().declarations().accepted();
    }

    public String describe(SurveyFinding finding) {
        return finding.describe(accepted());
    }

    private Stream<SurveyFinding> open() {
        return findings.stream().filter(finding -> !finding.isAccepted(accepted()));
    }
}
