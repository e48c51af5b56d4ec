package dev.tenure.support;

import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.TestInfo;

/** The arguments of {@link OnBoth}. */
public final class Apps {

    private Apps() {}

    /** {@code -Ddatabase=H2} or {@code -Ddatabase=POSTGRES} picks one. Otherwise the {@link Suite} decides. */
    public static Stream<App> both(TestInfo test) {
        return kinds(test).map(App::new);
    }

    public static Stream<App> bothAsOwner(TestInfo test) {
        return kinds(test).map(App::asOwner);
    }

    public static Stream<App> postgresAsOwner() {
        return Stream.of(App.asOwner(TestDatabase.Kind.POSTGRES));
    }

    private static Stream<TestDatabase.Kind> kinds(TestInfo test) {
        String picked = System.getProperty("database");
        if (picked != null) {
            return Stream.of(TestDatabase.Kind.valueOf(picked));
        }
        return Suite.isShort() && !test.getTags().contains(Suite.ALWAYS_ON_POSTGRES)
                ? Stream.of(TestDatabase.Kind.H2)
                : Arrays.stream(TestDatabase.Kind.values());
    }
}
