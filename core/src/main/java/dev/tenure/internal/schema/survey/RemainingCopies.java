package dev.tenure.internal.schema.survey;

import dev.tenure.ErasureReceipt;
import dev.tenure.Purged;
import dev.tenure.SweepReport;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.schedule.BackupWindow;
import dev.tenure.internal.storage.retention.ErasureReach;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Adds to the report of a sweep or an erasure each copy in the database that may still hold the purged values. It first
 * has the planner's samples refreshed.
 */
public record RemainingCopies(Workspaces spaces, Survey survey) {
    /** For a sweep that only reports. */
    public SweepReport foresee(SweepReport report) {
        return with(report, keeping(survey.findings().stream(), purged(report.purged())));
    }

    /** Every table is sampled anew, since an earlier purge may have been cut off before it came to that. */
    public SweepReport after(SweepReport report) {
        return with(
                report,
                keeping(
                        withSamples(catalog().tables().stream()
                                .map(PolicedTable::name)
                                .toList()),
                        purged(report.purged())));
    }

    /** It goes by all that the erasure could reach, since a copy also has rows that went earlier. */
    public ErasureReceipt after(ErasureReceipt receipt, PolicedTable root) {
        return with(receipt, keeping(withSamples(purged(receipt.purged()).keySet()), reached(root)));
    }

    /** Where the erased row's table is not known, every copy counts. When a value went is not stored, so physical backups count from now. */
    public ErasureReceipt today(ErasureReceipt receipt, Optional<PolicedTable> root, BackupWindow window) {
        Map<TableName, Set<String>> values = new LinkedHashMap<>();
        root.map(List::of)
                .orElse(catalog().tables())
                .forEach(table -> reached(table).forEach((name, columns) -> add(values, name, columns)));
        List<String> notes = Stream.concat(receipt.notes().stream(), window.notes(spaces.run(Workspace::now)).stream())
                .toList();
        return with(
                new ErasureReceipt(
                        receipt.id(),
                        receipt.at(),
                        receipt.reason(),
                        receipt.purged(),
                        receipt.kept(),
                        receipt.keysDestroyed(),
                        notes,
                        receipt.keysFinal(),
                        receipt.copies()),
                keeping(withSamples(purged(receipt.purged()).keySet()), values));
    }

    private ErasureReceipt with(ErasureReceipt receipt, List<SurveyFinding> copies) {
        return new ErasureReceipt(
                receipt.id(),
                receipt.at(),
                receipt.reason(),
                receipt.purged(),
                receipt.kept(),
                receipt.keysDestroyed(),
                notes(receipt.notes(), copies),
                receipt.keysFinal(),
                Stream.concat(
                                receipt.copies().stream(),
                                copies.stream()
                                        .filter(copy -> copy.isCopy() && !copy.isAccepted(survey.accepted()))
                                        .map(SurveyFinding::name))
                        .distinct()
                        .toList());
    }

    /** In the application's transaction the samples are taken after its commit, too late for the report. */
    private Stream<SurveyFinding> withSamples(Collection<TableName> tables) {
        List<SurveyFinding> findings = new ArrayList<>(survey.findings());
        spaces.afterCommit(
                later -> new PlannerSamples(later, catalog()).refresh(tables).ifPresent(findings::add));
        return List.copyOf(findings).stream();
    }

    private static List<SurveyFinding> keeping(Stream<SurveyFinding> findings, Map<TableName, Set<String>> values) {
        return findings.filter(finding -> finding.keepsAny(values)).toList();
    }

    private Map<TableName, Set<String>> purged(List<Purged> purged) {
        Map<TableName, Set<String>> values = new LinkedHashMap<>();
        for (PolicedTable table : catalog().tables()) {
            for (Purged went : purged.stream()
                    .filter(its -> its.table().equals(table.name().toString()))
                    .toList()) {
                add(
                        values,
                        table.name(),
                        catalog().purgeable(table).stream()
                                .filter(column -> went.wholeRow()
                                        || table.column(column).generated()
                                        || went.attributes().contains(table.attribute(column)))
                                .toList());
                catalog().referencesTo(table.name()).stream()
                        .filter(reference -> went.wholeRow())
                        .forEach(reference -> add(values, reference));
            }
        }
        return values;
    }

    private Map<TableName, Set<String>> reached(PolicedTable root) {
        Map<TableName, Set<String>> values = new LinkedHashMap<>();
        for (TableName table : ErasureReach.tablesOfErasure(catalog(), root.name())) {
            add(values, table, catalog().purgeable(catalog().table(table)));
            catalog().referencesTo(table).stream()
                    .filter(Reference::byRowId)
                    .forEach(reference -> add(values, reference));
        }
        return values;
    }

    private static void add(Map<TableName, Set<String>> values, TableName table, Collection<String> columns) {
        values.computeIfAbsent(table, same -> new HashSet<>()).addAll(columns);
    }

    private static void add(Map<TableName, Set<String>> values, Reference reference) {
        add(values, reference.link().child(), reference.link().columns());
    }

    private SweepReport with(SweepReport report, List<SurveyFinding> copies) {
        return new SweepReport(
                report.asOf(),
                report.purged(),
                report.kept(),
                report.snapshotsRemoved(),
                report.keysDestroyed(),
                Stream.concat(
                                report.failures().stream(),
                                survey.findings().stream()
                                        .filter(finding -> finding.kind() == SurveyFinding.Kind.STALLED)
                                        .map(SurveyFinding::text))
                        .toList(),
                notes(report.notes(), copies));
    }

    private List<String> notes(List<String> notes, List<SurveyFinding> copies) {
        return Stream.concat(copies.stream().map(survey::describe), notes.stream())
                .toList();
    }

    private Catalog catalog() {
        return survey.catalog();
    }
}
