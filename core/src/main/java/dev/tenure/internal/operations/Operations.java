package dev.tenure.internal.operations;

import dev.tenure.Tenure;
import dev.tenure.internal.engine.CommandAccess;
import dev.tenure.internal.engine.EngineAccess;
import dev.tenure.internal.engine.EngineHostProvider;
import dev.tenure.internal.operations.host.CommandInput;

/**
 * The one way into the core for the command line, the starter and the console, beside the public API. It has one facet for each subject.
 * A facet takes names, typed ids and settings, calls the group that does the work, and returns plain reports or types of the public API.
 *
 * <p>The package {@code host} has what callers hand in, and {@code report} what they get back.
 */
public abstract sealed class Operations permits ApplicationOperations, CommandOperations {
    final EngineAccess access;

    Operations(EngineAccess access) {
        this.access = access;
    }

    /** On a running application. Operations join its open transaction as the public API's calls do. */
    public static ApplicationOperations of(Tenure tenure) {
        return new ApplicationOperations((EngineHostProvider) tenure);
    }

    /** On a database or a key store, with none of the application's classes. Each operation opens and closes what it needs. */
    public static CommandOperations of(CommandInput input) {
        return new CommandOperations(new CommandAccess(input));
    }

    /** The escrow server, which has neither a database nor a key store. */
    public static EscrowOperations escrow() {
        return new EscrowOperations();
    }

    public PolicyOperations policies() {
        return new PolicyOperations(access);
    }

    public RowOperations rows() {
        return new RowOperations(access);
    }

    public HoldOperations holds() {
        return new HoldOperations(access);
    }

    public SweepOperations sweeps() {
        return new SweepOperations(access);
    }

    public SchemaOperations schema() {
        return new SchemaOperations(access);
    }

    public HealthOperations health() {
        return new HealthOperations(access);
    }
}
