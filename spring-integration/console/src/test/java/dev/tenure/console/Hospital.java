package dev.tenure.console;

import dev.tenure.Tenure;
import dev.tenure.support.TestClock;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.Id;
import jakarta.persistence.JoinColumn;
import jakarta.persistence.ManyToOne;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.springframework.boot.SpringBootConfiguration;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.security.core.userdetails.User;
import org.springframework.security.core.userdetails.UserDetails;
import org.springframework.security.core.userdetails.UserDetailsService;
import org.springframework.security.provisioning.InMemoryUserDetailsManager;
import org.springframework.web.servlet.function.RouterFunction;
import org.springframework.web.servlet.function.RouterFunctions;
import org.springframework.web.servlet.function.ServerResponse;

/** An application with Boot's default security and no policy, running on loopback. Its clock stands at 2025-01-01. */
final class Hospital implements AutoCloseable {
    static final String PASSWORD = "secret";
    static final String SCRIPT = "<script>document.title='run'</script>\"'><img src=x>";

    /** Its primary key is personal data. */
    @Entity(name = "patient")
    static class Patient {
        @Id
        String email;

        String name;
        LocalDate leftOn;

        /** A table without a primary key. */
        @ElementCollection
        List<String> allergies = new ArrayList<>();
    }

    @Entity(name = "vital")
    static class Vital {
        @Id
        long id;

        @ManyToOne
        @JoinColumn(name = "patient")
        Patient patient;

        String bloodPressure;
        Integer weight;
        LocalDate takenOn;
    }

    @SpringBootConfiguration
    @EnableAutoConfiguration
    static class Application {
        @Bean
        TestClock clock() {
            return new TestClock();
        }

        @Bean
        UserDetailsService users() {
            Map<String, List<String>> roles = Map.of(
                    "clerk", List.of("CLERK"),
                    "viewer", List.of("TENURE_VIEWER"),
                    "reader", List.of("TENURE_READER"),
                    "admin", List.of("TENURE_ADMIN"),
                    "officer", List.of("TENURE_READER", "TENURE_ADMIN"));
            InMemoryUserDetailsManager users = new InMemoryUserDetailsManager() {
                /** Otherwise each first login would spend its time on bcrypt. */
                @Override
                public UserDetails updatePassword(UserDetails user, String password) {
                    return user;
                }
            };
            roles.forEach((name, its) -> users.createUser(User.withUsername(name)
                    .password("{noop}" + PASSWORD)
                    .roles(its.toArray(String[]::new))
                    .build()));
            return users;
        }

        @Bean
        RouterFunction<ServerResponse> ownRoutes() {
            return RouterFunctions.route()
                    .GET("/ward", request -> ServerResponse.ok().body("ward"))
                    .build();
        }
    }

    final TestDatabase db;
    private final ConfigurableApplicationContext context;

    Hospital(TestDatabase.Kind kind, List<Class<?>> more, String... settings) {
        db = TestDatabase.create(kind);
        context = new SpringApplicationBuilder(Application.class)
                .sources(more.toArray(Class<?>[]::new))
                .properties(
                        "server.address=127.0.0.1",
                        "server.port=0",
                        "server.shutdown=immediate",
                        "spring.main.banner-mode=off",
                        "logging.level.root=error",
                        "spring.datasource.url=" + db.url(),
                        "spring.jpa.hibernate.ddl-auto=create-only",
                        "tenure.keys.location=memory",
                        "tenure.console.enabled=true")
                .properties(settings)
                .run();
        admit("ada@example.org", "Ada", "2024-06-01", 1, "121/81", "2024-11-01");
        admit("ben@example.org", "Ben", null, 2, "132/92", "2024-12-01");
        admit("cem@example.org", SCRIPT, null, 3, "143/73", null);
    }

    void admit(String email, String name, String leftOn, long vitalId, String bloodPressure, String takenOn) {
        Patient patient = new Patient();
        patient.email = email;
        patient.name = name;
        patient.leftOn = leftOn == null ? null : LocalDate.parse(leftOn);
        Vital vital = new Vital();
        vital.id = vitalId;
        vital.patient = patient;
        vital.bloodPressure = bloodPressure;
        vital.weight = 70;
        vital.takenOn = takenOn == null ? null : LocalDate.parse(takenOn);
        write(entities -> List.of(patient, vital).forEach(entities::persist));
    }

    void write(Consumer<EntityManager> work) {
        context.getBean(EntityManagerFactory.class).runInTransaction(work);
    }

    Tenure tenure() {
        return context.getBean(Tenure.class);
    }

    TestClock clock() {
        return context.getBean(TestClock.class);
    }

    String url(String path) {
        return "http://127.0.0.1:" + context.getEnvironment().getProperty("local.server.port") + path;
    }

    @Override
    public void close() {
        context.close();
        db.close();
    }
}
