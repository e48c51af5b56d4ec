package dev.tenure.internal.operations;

/** What the console, the starter and the test kit reach behind a {@code Tenure}, which is always one of these. */
public interface InternalAccess {
    /** Its engine joins the application's transaction as the public calls do. */
    PolicyHost host();
}
