package dev.tenure.spring;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.PolicyException;
import dev.tenure.TenureException;
import dev.tenure.internal.operations.MigrationLock;
import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;

/** Shows Tenure's refusal to start in place of a stack trace. Each message has its own fix; the action adds what is Boot's. */
final class StartupFailures extends AbstractFailureAnalyzer<TenureException> {

    @Override
    protected FailureAnalysis analyze(Throwable failure, TenureException cause) {
        String message = String.valueOf(cause.getMessage());
        return new FailureAnalysis(message, action(cause, message), cause);
    }

    private static String action(TenureException cause, String message) {
        if (MigrationLock.caused(cause)
                || message.contains("schema lock")
                || message.contains("outside a declared migration")) {
            return "Change a policed table only in a declared migration: one of Flyway or Liquibase with the comment tenure:migration,"
                    + " or `tenure migrate`. Set spring.jpa.hibernate.ddl-auto to validate or none.";
        }
        if (cause instanceof KeyStoreUnreachableException
                || message.contains("key store")
                || message.contains("tenure.keys.")) {
            return "Check tenure.keys.location or the @TenureKeyStore DataSource, and tenure.keys.master. Each persistence unit needs a key store"
                    + " of its own, in tenure.units.NAME.keys.location. Never delete a key store to get past this: no backup can be restored without it.";
        }
        return cause instanceof PolicyException
                ? "Correct the policies or settings named above, and start again. The policies in force have not changed."
                : "Correct what is named above, and start again.";
    }
}
