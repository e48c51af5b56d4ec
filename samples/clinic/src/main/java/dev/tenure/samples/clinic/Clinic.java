package dev.tenure.samples.clinic;

import java.nio.file.Path;
import java.time.Clock;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Map;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.support.GenericApplicationContext;

/** The application. The starter on its classpath and a place for the keys are all the setup that Tenure needs. */
@SpringBootApplication
public class Clinic {

    /** Starts it on a date, so that the story can let years pass. */
    static ConfigurableApplicationContext open(String url, Path keys, LocalDate today) {
        Clock clock = Clock.fixed(today.atStartOfDay(ZoneOffset.UTC).toInstant(), ZoneOffset.UTC);
        return new SpringApplicationBuilder(Clinic.class)
                .web(WebApplicationType.NONE)
                .initializers((GenericApplicationContext context) -> context.registerBean(Clock.class, () -> clock))
                .properties(Map.of("spring.datasource.url", url, "tenure.keys.location", keys.toString()))
                .run();
    }
}
