package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.TenureException;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.compiler.ChangeReview;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.Map;
import java.util.TreeMap;

/**
 * Makes scheduled sweeps wait until someone has run one by hand, as after a restore or a policy change that made
 * existing values due.
 */
public record SweepPause(Workspace space) {

    public static final String RESTORED = "the database was restored, and its dates may be out of date";

    /** A backup lacks the retention that came after it, and a purge by its policies would destroy retained values in every backup. */
    public void checkRetentionIsCurrent() {
        if (!reason().equals(RESTORED) || !space.isOwner()) {
            return;
        }
        Map<String, String> missing =
                new TreeMap<>(space.keys().ledger().retaining(space.instance().databaseId()));
        missing.entrySet().removeAll(retaining(space.catalog()).entrySet());
        if (!missing.isEmpty()) {
            throw new TenureException(
                    "The retain policies " + missing.keySet()
                            + " were created or changed after the backup that this database was restored from,"
                            + " so nothing was purged. Start the current application on it, or run those CREATE RETAIN statements again. Any change of policy ends this refusal.");
        }
    }

    /** Why they wait; empty if they do not. */
    public String reason() {
        return space.sql()
                .strings("select brake from " + space.nameOf(TenureTable.INSTANCE))
                .get(0);
    }

    public void set(String reason) {
        space.sql()
                .update(
                        "update " + space.nameOf(TenureTable.INSTANCE) + " set brake = ? where brake <> ?",
                        reason,
                        reason);
    }

    /** Changes the reason only if it is still the one that was seen, so that a newer one is not lost. */
    public void replace(String seen, String reason) {
        space.sql()
                .update(
                        "update " + space.nameOf(TenureTable.INSTANCE) + " set brake = ? where brake = ?",
                        reason,
                        seen);
    }

    /** The fingerprint of each retain policy, by its name. */
    public static Map<String, String> retaining(Catalog catalog) {
        Map<String, String> fingerprints = new TreeMap<>();
        catalog.rules().stream()
                .filter(rule -> !rule.purges())
                .forEach(rule -> fingerprints.put(
                        rule.name(), ChangeReview.fingerprint(rule.policy()).substring(0, 16)));
        return fingerprints;
    }
}
