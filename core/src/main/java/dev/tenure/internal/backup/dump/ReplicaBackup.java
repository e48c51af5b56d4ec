package dev.tenure.internal.backup.dump;

import dev.tenure.Verification;
import dev.tenure.internal.database.dump.Replication;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.schema.adoption.Maintenance;
import dev.tenure.internal.schema.adoption.ReplicaPublication;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Objects;

/** Prepares physical backups, which are taken of a replica without the live rows of policed tables. */
public final class ReplicaBackup {
    /**
     * What an update of the replica did.
     *
     * @param tables how many tables it gets rows for
     * @param repaired how many rows had been written behind Tenure's back
     * @param published the tables whose place in the publication had to be put right
     * @param copiedAnew why all of it was copied; empty if only the changes were
     * @param exposed tables that are policed now, and whose rows its earlier backups hold in the clear
     * @param notes what its backups lack, or hold besides
     * @param warnings damage that the replica has too
     * @param copies what the database itself copies covered values to, which the replica may hold in the clear
     */
    public record Report(
            long tables,
            long rows,
            long snapshots,
            long repaired,
            List<String> published,
            String copiedAnew,
            List<String> exposed,
            List<String> notes,
            List<String> warnings,
            List<String> copies) {}

    private final Maintenance maintenance;
    private final Transactions transactions;
    private final String url;

    public ReplicaBackup(Maintenance maintenance, Transactions transactions, String url) {
        this.maintenance = maintenance;
        this.transactions = transactions;
        this.url = url;
    }

    /** The statements that create the publication or make it current. */
    public List<String> publication() {
        maintenance.checkSettled("print the publication");
        return maintenance
                .spaces()
                .run(space -> new ReplicaPublication(space)
                        .publication(space.catalog().definition())
                        .script());
    }

    /**
     * Leaves the replica ready to be backed up.
     *
     * @param source the URL by which the replica's server reaches this database, if it is another than ours
     */
    public Report update(String replica, @Nullable String source) {
        Preparation preparation = new Preparation();
        Replication.Update update = ReplicaPublication.replication(
                        maintenance.installation().tenureTables())
                .update(preparation, replica, Objects.requireNonNullElse(source, url));
        Backup.Settled settled = Objects.requireNonNull(preparation.settled);
        return new Report(
                update.tables(),
                settled.rows(),
                settled.snapshots(),
                settled.repaired(),
                preparation.published,
                update.copiedAnew(),
                update.exposed(),
                update.notes(),
                settled.warnings(),
                settled.copies());
    }

    private final class Preparation implements Replication.Primary {
        private @Nullable Backup.Settled settled;
        private List<String> published = List.of();

        @Override
        public String url() {
            return url;
        }

        @Override
        public Transactions transactions() {
            return transactions;
        }

        @Override
        public String id() {
            return maintenance.installation().instance().instanceId();
        }

        @Override
        public List<TableName> prepare() {
            // A table that is about to become policed must not be reported as missing from the publication.
            Backup.survey(maintenance);
            published = maintenance.spaces().run(space -> new ReplicaPublication(space).faults()).stream()
                    .map(Verification.Difference::table)
                    .toList();
            settled = Backup.settle(maintenance);
            return maintenance
                    .installation()
                    .tenureTables()
                    .notBackedUp(maintenance.spaces().run(space -> new ReplicaPublication(space).update()));
        }

        @Override
        public void checkUnchanged() {
            Backup.checkUnchanged(maintenance, Objects.requireNonNull(settled).catalog());
        }
    }
}
