package dev.tenure.internal.operations;

import dev.tenure.internal.engine.CommandAccess;

/** The operations of a program that is told where the database and the key store are. Only such a program restores, or replaces keys. */
public final class CommandOperations extends Operations {
    private final CommandAccess command;

    CommandOperations(CommandAccess command) {
        super(command);
        this.command = command;
    }

    public BackupOperations backups() {
        return new BackupOperations(command);
    }

    public KeyOperations keys() {
        return new KeyOperations(command);
    }

    public FileOperations files() {
        return new FileOperations(command);
    }
}
