package dev.tenure.internal.keystore;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.sql.Sql;
import java.util.Optional;
import java.util.function.Function;

/** Which database a key store belongs to, and which copy of it may destroy keys. */
public final class Ownership {
    private final KeyDatabase database;

    Ownership(KeyDatabase database) {
        this.database = database;
    }

    /** Refuses a new database unless all earlier ones were made to be dropped. */
    public void checkFree() {
        if (database.read(work -> work.sql().number("select count(*) from owner where disposable = 0")) > 0) {
            throw new TenureException(
                    "The key store in " + database + " belongs to another database. Give this database a key"
                            + " location of its own, or restore the other one's backup into it. If a test made the other, give tests "
                            + TenureSettings.KEYS_LOCATION + "=memory.");
        }
    }

    /** Makes an instance the owner if its database has none yet. */
    public void claim(Instance instance, boolean disposable) {
        if (database.read(work ->
                        work.sql().number("select count(*) from owner where database_id = ?", instance.databaseId()))
                == 0) {
            database.write(work -> work.sql()
                    .update(
                            "insert into owner values (?, ?, ?) on conflict do nothing",
                            instance.databaseId(),
                            instance.instanceId(),
                            disposable ? 1 : 0));
        }
    }

    public void takeOver(Instance instance) {
        database.write(work -> work.sql()
                .update(
                        "insert into owner values (?, ?, 0) on conflict (database_id) do update set instance_id = excluded.instance_id, disposable = 0",
                        instance.databaseId(),
                        instance.instanceId()));
    }

    public boolean isOwner(Instance instance) {
        return database.read(work -> isOwner(work.sql(), instance));
    }

    /** Runs a write only if the instance is the owner then. */
    <T> Optional<T> asOwner(Instance instance, Function<StoreWork, T> write) {
        return database.write(
                work -> isOwner(work.sql(), instance) ? Optional.of(write.apply(work)) : Optional.empty());
    }

    private static boolean isOwner(Sql sql, Instance instance) {
        return sql.number(
                        "select count(*) from owner where database_id = ? and instance_id = ?",
                        instance.databaseId(),
                        instance.instanceId())
                == 1;
    }
}
