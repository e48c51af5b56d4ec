package dev.tenure.support;

import java.util.Arrays;
import java.util.stream.Stream;

/** The arguments of {@link OnBoth}. */
public final class Apps {

    private Apps() {}

    /** {@code -Ddatabase=H2} or {@code -Ddatabase=POSTGRES} picks one. */
    public static Stream<App> both() {
        return kinds().map(App::new);
    }

    public static Stream<App> bothAsOwner() {
        return kinds().map(App::asOwner);
    }

    public static Stream<App> postgresAsOwner() {
        return Stream.of(App.asOwner(TestDatabase.Kind.POSTGRES));
    }

    private static Stream<TestDatabase.Kind> kinds() {
        return Arrays.stream(TestDatabase.Kind.values())
                .filter(kind -> kind.name().equals(System.getProperty("database", kind.name())));
    }
}
