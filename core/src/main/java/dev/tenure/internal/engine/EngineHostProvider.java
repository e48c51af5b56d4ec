package dev.tenure.internal.engine;

/** What the console, the starter and the test kit reach behind a {@code Tenure}, which is always one of these. */
public interface EngineHostProvider {
    /** Its engine joins the application's transaction as the public calls do. */
    EngineHost host();
}
