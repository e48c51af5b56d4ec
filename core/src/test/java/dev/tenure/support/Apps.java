package dev.tenure.support;

import java.util.Arrays;
import java.util.stream.Stream;

/** The arguments of {@link OnBoth}. */
public final class Apps {

    private Apps() {}

    /** {@code -Ddatabase=H2} or {@code -Ddatabase=POSTGRES} picks one. */
    public static Stream<App> both() {
        return Arrays.stream(TestDatabase.Kind.values())
                .filter(kind -> kind.name().equals(System.getProperty("database", kind.name())))
                .map(App::new);
    }
}
