package dev.tenure.internal.inspection.health;

import dev.tenure.Diagnosis;
import dev.tenure.SweepReport;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.lifecycle.sweep.Sweep;
import dev.tenure.internal.lifecycle.sweep.SweepHistory;
import dev.tenure.internal.operations.report.HealthLine;
import dev.tenure.internal.operations.report.Phrases;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.schema.survey.Survey;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The doctor's checks of how an installation is run: its tables, keys, backups, sweeps, ledger and guard. */
final class InstallationChecks {
    private static final Duration RECENT = Duration.ofDays(2);
    private static final Duration RECENT_PROOF = Duration.ofDays(92);

    private final RetentionEngine engine;
    private final List<Diagnosis.Finding> findings = new ArrayList<>();
    private final List<String> notes = new ArrayList<>();

    InstallationChecks(RetentionEngine engine) {
        this.engine = engine;
    }

    Diagnosis run() {
        HealthReading health = engine.spaces().run(space -> HealthReading.of(engine.installation(), space, 0));
        for (HealthLine check : health.checks()) {
            if (check.warns()) {
                add(
                        switch (check.name()) {
                            case "Database" -> "database";
                            case "Sweeps" -> "sweeps";
                            case "Shadows" -> "shadows";
                            case "Key store" -> "keys";
                            default -> "backups";
                        },
                        check.words());
            }
        }
        health.keyWarnings(RECENT).forEach(warning -> add("keys", warning));
        notes.add("Last key backup: " + when(health.keys().lastKeyBackup()) + ".");
        health.keys().untilFinal().forEach(step -> notes.add("Some destroyed keys are not final yet. " + step));
        recent(
                "backups",
                "data backup",
                health.lastBackup(),
                health.at(),
                RECENT,
                "Run `tenure backup --out FILE` daily, or set tenure.backup.directory; for a job of your own, which Tenure cannot see, give the exception backups.");
        recent(
                "proof",
                "proof of a backup",
                health.lastProvedBackup(),
                health.at(),
                RECENT_PROOF,
                "Run `tenure backup --out FILE --prove JDBC_URL` with an empty database.");
        notes.add(health.physicalBackups().sentence(health.at()));
        sweeps(health);
        engine.installation()
                .keys()
                .ledger()
                .check()
                .ifPresent(fault -> add(
                        "ledger",
                        "The chain is broken: " + fault
                                + ". Find out who can write to the key store, and compare it with a key backup."));
        engine.spaces().execute(this::guard);
        notes.add("Rows were not compared with their shadows. `tenure verify` and each backup do that.");
        return new Diagnosis(findings, notes);
    }

    private void sweeps(HealthReading health) {
        SweepHistory history = new SweepHistory(
                engine.installation().keys().ledger(), engine.installation().instance());
        Optional<Instant> last = history.lastSweep();
        notes.add("Last sweep: " + when(last.orElse(null)) + ".");
        if (last.isEmpty()
                && history.setUp()
                        .filter(setUp -> setUp.plus(RECENT).isBefore(health.at()))
                        .isPresent()) {
            add(
                    "sweeps",
                    "No sweep has ever run, and nothing is purged without one. Run `tenure sweep`, and schedule it daily.");
        }
        if (health.backfilled() && engine.spaces().run(Survey::of).rowsCanBeCompared()) {
            SweepReport overdue = new Sweep(engine.spaces(), health.at().minus(RECENT), Sweep.Effect.NONE).everything();
            long count = Phrases.purgedRows(overdue) + overdue.snapshotsRemoved();
            if (count > 0) {
                add(
                        "sweeps",
                        "Rows and snapshots that should have been purged by now: " + count
                                + ". Run `tenure sweep`, and look at its failures.");
            }
        }
    }

    private void guard(Workspace space) {
        if (!space.guarded()) {
            notes.add(
                    "The guard is not installed, so writes from outside Hibernate are settled only at the next backup or repair. If there are any, run `tenure guard install`.");
            return;
        }
        List<TableName> open = space.catalog().tables().stream()
                .map(PolicedTable::name)
                .filter(table -> !space.tenureTables().dialect().guard().watches(space.sql(), table))
                .toList();
        if (open.isEmpty()) {
            notes.add("The guard is installed, and its triggers are on every policed table.");
        } else {
            add("guard", "The guard's trigger is missing or disabled on " + open + ". Run `tenure guard install`.");
        }
    }

    private void recent(String name, String what, @Nullable Instant last, Instant now, Duration limit, String fix) {
        if (last == null || last.plus(limit).isBefore(now)) {
            add(
                    name,
                    (last == null ? "There has been no " + what : "The last " + what + " was on " + when(last)) + ". "
                            + fix);
        } else {
            notes.add("Last " + what + ": " + when(last) + ".");
        }
    }

    private static String when(@Nullable Instant moment) {
        return moment == null ? "none" : moment.truncatedTo(ChronoUnit.SECONDS).toString();
    }

    /** Each of Tenure's warnings ends with its fix. */
    private void add(String name, String words) {
        int fix = words.lastIndexOf(". ") + 1;
        findings.add(new Diagnosis.Finding(
                name.equals("database") ? Diagnosis.Kind.DATABASE : Diagnosis.Kind.OPERATION,
                name,
                fix == 0 ? words : words.substring(0, fix),
                words.substring(fix).strip(),
                ""));
    }
}
