package dev.tenure.console.internal.web;

import dev.tenure.TenureException;
import dev.tenure.internal.operations.host.QueryLimits;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.convert.DurationUnit;
import org.springframework.core.env.Environment;

/** The settings under {@code tenure.console}. */
public record ConsoleSettings(
        @DefaultValue("/tenure") String path,
        @DefaultValue Authorities authorities,
        @DefaultValue Limits query) {

    public record Authorities(
            @DefaultValue("ROLE_TENURE_VIEWER") String view,
            @DefaultValue("ROLE_TENURE_READER") String read,
            @DefaultValue("ROLE_TENURE_ADMIN") String administer) {
        String of(Right right) {
            return (switch (right) {
                        case VIEW -> view;
                        case READ -> read;
                        case ADMINISTER -> administer;
                    })
                    .strip();
        }
    }

    /** Those of the query box. */
    public record Limits(
            @DefaultValue("500") int maxRows,

            @DefaultValue("10s") @DurationUnit(ChronoUnit.SECONDS)
            Duration timeout,

            @DefaultValue List<String> hiddenTables) {
        public QueryLimits asGiven() {
            return new QueryLimits(maxRows, timeout, hiddenTables);
        }
    }

    public ConsoleSettings {
        path = path.strip().replaceFirst("/$", "");
    }

    public static ConsoleSettings of(Environment environment) {
        ConsoleSettings settings = Binder.get(environment).bindOrCreate("tenure.console", ConsoleSettings.class);
        Limits query = settings.query;
        require(settings.path.matches("(/[\\w-]+)+"), "path", "a path of its own, such as /admin/tenure");
        require(query.maxRows >= 1 && query.maxRows <= 10_000, "query.max-rows", "a number from 1 to 10000");
        require(
                query.timeout.toSeconds() >= 1 && query.timeout.toSeconds() <= 3600,
                "query.timeout",
                "a time from 1s to 1h");
        for (Right right : Right.values()) {
            require(
                    !settings.authorities.of(right).isEmpty(),
                    "authorities." + right.name().toLowerCase(Locale.ROOT),
                    "an authority, such as ROLE_COMPLIANCE");
        }
        return settings;
    }

    private static void require(boolean valid, String name, String expected) {
        if (!valid) {
            throw new TenureException("The setting tenure.console." + name + " is not valid. Give " + expected + ".");
        }
    }
}
