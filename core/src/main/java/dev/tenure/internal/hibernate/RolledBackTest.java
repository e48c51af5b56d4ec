package dev.tenure.internal.hibernate;

import dev.tenure.internal.operations.report.TestScope;
import java.time.Clock;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/** One Spring test on a factory. Only a key store in memory is ever put back, so with any other this just settles writes at each flush. */
final class RolledBackTest implements TestScope {
    private final TestKitAccess access;
    private final Optional<KeyStoreCheckpoint> checkpoint;

    RolledBackTest(TestKitAccess access, boolean usesKit, BooleanSupplier inTestTransaction) {
        this.access = access;
        access.settleAtFlush(inTestTransaction);
        checkpoint = KeyStoreCheckpoint.of(access, usesKit);
        if (usesKit && checkpoint.isPresent()) {
            access.expectRollback();
        }
    }

    @Override
    public Optional<Clock> clock() {
        return checkpoint
                .flatMap(taken -> access.installation())
                .map(installation -> installation.settings().clock());
    }

    @Override
    public boolean end() {
        access.clear();
        return checkpoint.map(KeyStoreCheckpoint::rewind).orElse(true);
    }
}
