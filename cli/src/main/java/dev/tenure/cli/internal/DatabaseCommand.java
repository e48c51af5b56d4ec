package dev.tenure.cli.internal;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.database.jdbc.Passwords;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.postgres.dump.DirectAddress;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.engine.StandaloneHost;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.Settings;
import jakarta.annotation.Nullable;
import java.util.function.BiFunction;
import picocli.CommandLine.Option;

/** A command that works on a database and its key store. */
public abstract class DatabaseCommand extends KeysOnlyCommand {

    @Option(
            names = "--db",
            paramLabel = "JDBC_URL",
            description =
                    "The database. Default: $TENURE_DB. A password may be in $TENURE_DB_PASSWORD, $PGPASSWORD or .pgpass.")
    @Nullable
    String db;

    /** Runs work on the installation in the database. */
    protected final int withEngine(BiFunction<RetentionEngine, Transactions, Integer> work) {
        return withEngine(url(), work);
    }

    /** The same at another address of that database. */
    final int withEngine(String url, BiFunction<RetentionEngine, Transactions, Integer> work) {
        Settings settings = settings();
        try (KeptConnection connection = KeptConnection.toExisting(url);
                StandaloneHost host = new StandaloneHost(new OwnTransactions(connection), settings)) {
            return work.apply(
                    host.engine()
                            .orElseThrow(
                                    () -> new TenureException(
                                            "Tenure is not set up in this database. Check the URL, create a policy with `tenure sql`, or start the application once with its policies.")),
                    host.transactions());
        }
    }

    final String url() {
        String url = given(db, "--db", "TENURE_DB");
        if (!url.startsWith("jdbc:")) {
            throw usage("--db takes a JDBC URL, such as jdbc:postgresql://localhost/clinic?user=clinic.");
        }
        return withPassword(url, "TENURE_DB_PASSWORD");
    }

    /** The URL for dumps and restores, which must not go through a pooler. */
    final String directUrl(@Nullable String option) {
        return DirectAddress.choose(
                url(),
                optional(option, "TENURE_DB_DIRECT")
                        .map(direct -> withPassword(direct, "TENURE_DB_PASSWORD"))
                        .orElse(null));
    }

    /** PostgreSQL's own variable counts too, since its programs read that. */
    final String withPassword(String url, String variable) {
        return Passwords.add(
                url,
                environment()
                        .getOrDefault(
                                variable,
                                url.startsWith("jdbc:postgresql:")
                                        ? environment().get("PGPASSWORD")
                                        : null));
    }

    /** False also for a database that cannot be reached. */
    protected final boolean isSetUp() {
        try (KeptConnection connection = KeptConnection.toExisting(url())) {
            return new OwnTransactions(connection).run(Installations::find).isPresent();
        } catch (TenureException e) {
            return false;
        }
    }

    protected final boolean hasDatabase() {
        return optional(db, "TENURE_DB").isPresent();
    }
}
