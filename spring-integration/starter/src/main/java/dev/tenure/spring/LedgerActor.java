package dev.tenure.spring;

import java.util.Optional;

/**
 * Says who is acting, for each entry of the ledger. Without a bean of this type the ledger names nobody.
 *
 * <p>No erasure reaches the ledger, so give nothing that could name a data subject: a role, or the name of a member of staff.
 */
@FunctionalInterface
public interface LedgerActor {
    /** What to record for this thread; empty for nothing. It runs while the key store is locked, and must not use a database. */
    Optional<String> current();
}
