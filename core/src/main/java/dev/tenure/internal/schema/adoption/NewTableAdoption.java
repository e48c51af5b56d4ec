package dev.tenure.internal.schema.adoption;

import dev.tenure.TenureException;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.lifecycle.sweep.SweepPause;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.schema.lock.GuardTriggers;
import dev.tenure.internal.schema.survey.Survey;
import dev.tenure.internal.schema.survey.SurveyFinding;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Polices the tables and foreign keys that have appeared since the policies were compiled. */
record NewTableAdoption(Workspaces spaces, Runnable repair) {
    private static final System.Logger LOG = System.getLogger("dev.tenure");

    /** Surveys the database, adopts what that calls for, and returns the survey as things then stand. */
    Survey survey() {
        Survey survey = spaces.run(Survey::of);
        // H2 commits with each DDL statement, and PostgreSQL would hold the locks for as long as the application's
        // transaction lasts.
        if (survey.pending().isEmpty() || spaces.joinsTransaction() || spaces.run(Backfill::isPending)) {
            return survey;
        }
        // What outside writers did so far falls under the catalog as it was.
        repair.run();
        // A reason for which sweeps wait already must not be replaced.
        long dueBefore =
                spaces.run(space -> new SweepPause(space).reason()).isEmpty() ? Backfill.due(spaces) : Long.MAX_VALUE;
        try {
            spaces.execute(NewTableAdoption::store);
        } catch (TenureException e) {
            List<SurveyFinding> findings = new ArrayList<>(survey.findings());
            findings.add(new SurveyFinding(
                    SurveyFinding.Kind.UNSHADOWED,
                    List.of("policies"),
                    "The policies reach new tables or foreign keys, which could not be policed. " + e.getMessage(),
                    Map.of()));
            return new Survey(survey.catalog(), survey.schema(), findings, survey.pending());
        }
        new Backfill(spaces).run(dueBefore);
        return spaces.run(Survey::of);
    }

    private static void store(Workspace space) {
        space.dialect().lockSetup(space.sql());
        if (space.catalogStore().newest() != space.catalog().version()) {
            // Another node was quicker.
            return;
        }
        Survey survey = Survey.of(space);
        survey.pending().ifPresent(next -> {
            List<String> added = next.tables().stream()
                    .map(PolicedTable::name)
                    .filter(name -> space.catalog().find(name).isEmpty())
                    .map(TableName::toString)
                    .toList();
            new CatalogChange(space)
                    .store(next, survey.schema(), List.of(), "adoption", Map.of("tables", String.join(", ", added)));
            new GuardTriggers(space).renew(next, false);
            LOG.log(
                    System.Logger.Level.INFO,
                    "The policies now follow the database's foreign keys as they are today."
                            + (added.isEmpty() ? "" : " Newly policed: " + added + "."));
        });
    }
}
