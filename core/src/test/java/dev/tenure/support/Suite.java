package dev.tenure.support;

/** The JUnit tags that decide what a plain {@code mvn verify} runs. With {@code -Pall} it runs every test. */
public final class Suite {

    /** The test runs only with {@code -Pall}, or by its name. */
    public static final String LONG = "long";

    /** The PostgreSQL half of this {@link OnBoth} test runs in every build. That of the others needs {@code -Pall}. */
    public static final String ALWAYS_ON_POSTGRES = "always-on-postgres";

    private Suite() {}

    static boolean isShort() {
        return "short".equals(System.getProperty("suite"));
    }
}
