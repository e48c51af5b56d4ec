package dev.tenure.internal.engine;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.KeyPairing;
import dev.tenure.internal.installation.SimulatedClock;
import dev.tenure.internal.lifecycle.sweep.SweepPause;
import dev.tenure.internal.schema.adoption.Maintenance;
import dev.tenure.internal.schema.survey.RemainingCopies;
import dev.tenure.internal.schema.survey.Survey;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;

/** What must be so before anything is purged: the tables fit the policies, the clock is right, and no earlier work is left half done. */
record PurgePreconditions(Installation installation, Workspaces spaces) {
    private static final Duration MAX_CLOCK_LEAD = Duration.ofHours(1);

    /** Refuses or catches up, and returns the copies in which purged values may remain. */
    RemainingCopies establish() {
        Maintenance maintenance = new Maintenance(installation, spaces);
        Survey survey = maintenance.adoptNewTables();
        survey.checkShapes("purge");
        maintenance.checkBackfilled("purge");
        spaces.execute(space -> {
            new SweepPause(space).checkRetentionIsCurrent();
            checkNothingRealIsAtStake(space);
            Instant database = space.sql()
                    .list(
                            "select current_timestamp",
                            row -> row.getObject(1, OffsetDateTime.class).toInstant())
                    .get(0);
            if (installation.settings().systemClock() && space.now().isAfter(database.plus(MAX_CLOCK_LEAD))) {
                throw new TenureException("This machine's clock says " + space.now() + " and the database's says "
                        + database + ", so nothing was purged. Correct the one that is wrong.");
            }
        });
        maintenance.catchUp();
        new KeyPairing(installation, spaces).catchUp();
        return new RemainingCopies(spaces, survey);
    }

    private void checkNothingRealIsAtStake(Workspace space) {
        if (installation.settings().clock() instanceof SimulatedClock clock
                && clock.isMoved()
                && !(space.keys().source().inMemory()
                        && (space.tenureTables().dialect().inMemory(space.sql())
                                || Installations.isDisposable(space.sql(), space.tenureTables())))) {
            throw new TenureException(
                    "The test has moved the clock, and this database or its key store outlives the test, so nothing was purged. Use a database"
                            + " in memory or with create-drop, and set " + TenureSettings.KEYS_LOCATION + "=memory.");
        }
    }
}
