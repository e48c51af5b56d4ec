package dev.tenure.internal.operations;

import dev.tenure.internal.engine.EngineAccess;
import dev.tenure.internal.engine.EngineHost;
import dev.tenure.internal.engine.EngineHostProvider;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.operations.report.TestScope;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;

/** The operations of the starter and the console, on the Tenure of a running application. */
public final class ApplicationOperations extends Operations {
    private final EngineHostProvider tenure;

    ApplicationOperations(EngineHostProvider tenure) {
        super(new EngineAccess() {
            @Override
            public <T> T withHost(Function<EngineHost, T> work) {
                return work.apply(tenure.host());
            }
        });
        this.tenure = tenure;
    }

    public BrowseOperations browse() {
        return new BrowseOperations(access);
    }

    /** False until the database has its first policy. */
    public boolean isSetUp() {
        return tenure.host().engine().isPresent();
    }

    /** Why the application's policies are not in force yet, after one more try; empty if it waits for nothing. */
    public Optional<String> attachIfReady() {
        return tenure.host().attachIfReady();
    }

    /** Tenure's clock, in the zone of its calendar. */
    public Supplier<ZonedDateTime> calendar() {
        Settings settings = tenure.host().settings();
        return () -> settings.clock().instant().atZone(ZoneId.of(settings.zone()));
    }

    /**
     * Notes how things stand before a test whose transaction will roll back.
     *
     * @param usesKit whether the test uses the test kit, and so must find no row that an earlier test committed
     */
    public TestScope beginTest(boolean usesKit, BooleanSupplier inTestTransaction) {
        return tenure.beginTest(usesKit, inTestTransaction);
    }
}
