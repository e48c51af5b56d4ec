package dev.tenure.internal.engine;

import dev.tenure.internal.keystore.SetAside;

/** Lets a developer's new database take the key location of the one that it replaces. */
public record Recreation(Settings settings) {
    /** Before Tenure is set up in a database that has never had it. */
    public void makeRoom() {
        if (settings.allowRecreate()
                && settings.hasKeyLocation()
                && !settings.keys().inMemory()) {
            new SetAside(settings.keys())
                    .ifTaken()
                    .ifPresent(place -> System.getLogger("dev.tenure")
                            .log(
                                    System.Logger.Level.WARNING,
                                    "This database is new, so the key store of the one before it was set aside in "
                                            + place + ". Only that store can restore the old database's backups."));
        }
    }
}
