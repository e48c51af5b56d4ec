package dev.tenure.cli.internal;

import dev.tenure.internal.operations.CommandOperations;
import dev.tenure.internal.operations.Texts;
import jakarta.annotation.Nullable;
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

    @Override
    protected final CommandOperations operations() {
        return operations(optional(db, "TENURE_DB").isPresent(), this::url);
    }

    private String url() {
        String url = given(db, "--db", "TENURE_DB");
        if (!url.startsWith("jdbc:")) {
            throw usage("--db takes a JDBC URL, such as jdbc:postgresql://localhost/clinic?user=clinic.");
        }
        return withPassword(url, "TENURE_DB_PASSWORD");
    }

    /** The database's own address, if one is given beside that of a pooler. */
    final @Nullable String direct(@Nullable String option) {
        return optional(option, "TENURE_DB_DIRECT")
                .map(direct -> withPassword(direct, "TENURE_DB_PASSWORD"))
                .orElse(null);
    }

    /** PostgreSQL's own variable counts too, since its programs read that. */
    final String withPassword(String url, String variable) {
        return Texts.withPassword(
                url,
                environment()
                        .getOrDefault(
                                variable,
                                url.startsWith("jdbc:postgresql:")
                                        ? environment().get("PGPASSWORD")
                                        : null));
    }
}
