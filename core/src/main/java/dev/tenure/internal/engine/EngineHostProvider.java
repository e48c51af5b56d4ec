package dev.tenure.internal.engine;

import dev.tenure.internal.operations.report.TestScope;
import java.util.function.BooleanSupplier;

/** What the operations reach behind a {@code Tenure}, which is always one of these. */
public interface EngineHostProvider {
    /** Its engine joins the application's transaction as the public calls do. */
    EngineHost host();

    /** Notes how things stand before a test, so that what outlasts its rollback can be undone. */
    TestScope beginTest(boolean usesKit, BooleanSupplier inTestTransaction);
}
