package dev.tenure.samples.clinic;

import java.io.PrintStream;
import java.security.SecureRandom;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.HexFormat;
import java.util.UUID;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;

/** The clinic with its console, on loopback and in memory, so that nothing is left when it ends. */
public final class OpenDay {
    private static final String USER = "officer";

    private OpenDay() {}

    public static void main(String[] arguments) {
        open(System.out);
    }

    static ConfigurableApplicationContext open(PrintStream out) {
        byte[] random = new byte[12];
        new SecureRandom().nextBytes(random);
        String password = HexFormat.of().formatHex(random);
        // As arguments, these win over the environment, which might name a real database or a public address.
        ConfigurableApplicationContext clinic = new SpringApplicationBuilder(Clinic.class)
                .run(
                        "--server.address=127.0.0.1",
                        "--server.port=0",
                        "--spring.datasource.url=jdbc:h2:mem:" + UUID.randomUUID() + ";DATABASE_TO_LOWER=TRUE",
                        "--tenure.keys.location=memory",
                        "--tenure.console.enabled=true",
                        "--spring.security.user.name=" + USER,
                        "--spring.security.user.password=" + password,
                        "--spring.security.user.roles=TENURE_READER,TENURE_ADMIN");
        new SampleData(clinic, LocalDate.now(ZoneOffset.UTC)).fill();
        String address = "http://127.0.0.1:" + clinic.getEnvironment().getProperty("local.server.port");
        out.println("Console:    " + address + "/tenure/");
        out.println("Front desk: " + address + "/  (deletes visits, so that you can find their snapshots)");
        out.println("User:       " + USER);
        out.println("Password:   " + password);
        out.println("Ctrl+C ends it. All data is made up, and is kept in memory.");
        return clinic;
    }
}
