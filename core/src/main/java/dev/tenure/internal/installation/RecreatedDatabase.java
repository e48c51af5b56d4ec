package dev.tenure.internal.installation;

import dev.tenure.internal.keys.backup.KeyStoreSetAside;

/**
 * Sets the old key store aside when a developer has recreated the database, so that the new database can use the same
 * key location.
 */
public record RecreatedDatabase(Settings settings) {
    /** Before Tenure is set up in a database that has never had it. */
    public void makeRoom() {
        if (settings.allowRecreate()
                && settings.hasKeyLocation()
                && !settings.keys().inMemory()) {
            new KeyStoreSetAside(settings.keys())
                    .ifTaken()
                    .ifPresent(place -> System.getLogger("dev.tenure")
                            .log(
                                    System.Logger.Level.WARNING,
                                    "This database is new, so the key store of the one before it was set aside in "
                                            + place + ". Only that store can restore the old database's backups."));
        }
    }
}
