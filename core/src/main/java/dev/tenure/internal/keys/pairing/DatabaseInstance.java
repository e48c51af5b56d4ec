package dev.tenure.internal.keys.pairing;

import java.util.function.Supplier;

/**
 * Identifies one running copy of a database to the key store, which lets only one copy destroy keys.
 *
 * @param databaseId the same in every backup and restored copy
 * @param instanceId new with each restore
 * @param mark reads what the database says of itself now. The store calls it within its own transaction, while its half of the token stands still.
 */
public record DatabaseInstance(String databaseId, String instanceId, Supplier<DatabaseSideToken> mark) {
    /** By name alone, which shows nothing once a token has been shared. */
    public DatabaseInstance(String databaseId, String instanceId) {
        this(databaseId, instanceId, () -> DatabaseSideToken.NONE);
    }

    public DatabaseInstance markedBy(Supplier<DatabaseSideToken> reader) {
        return new DatabaseInstance(databaseId, instanceId, reader);
    }

    @Override
    public String toString() {
        return databaseId + " " + instanceId;
    }
}
