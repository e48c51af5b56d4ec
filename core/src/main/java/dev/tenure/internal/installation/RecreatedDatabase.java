package dev.tenure.internal.installation;

import dev.tenure.internal.keys.backup.KeyStoreSetAside;

/** Lets a developer's new database take the key location of the one that it replaces. */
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
