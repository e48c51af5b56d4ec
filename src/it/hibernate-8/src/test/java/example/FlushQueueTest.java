package example;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import dev.tenure.Tenure;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Version;
import java.util.ArrayList;
import java.util.List;
import org.hibernate.LockMode;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FlushQueueTest {

    @Entity(name = "Reader")
    @RetainPolicy(name = "loans", exact = true, exclude = "email")
    @PurgePolicy(name = "emails", attributes = "email")
    static class Reader {
        @Id
        long id = 1;

        @Version
        int version;

        String email = "ada@example.org";

        @ElementCollection
        List<String> loans = new ArrayList<>(List.of("first"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"graph", "legacy"})
    void everyWriteIsSeen(String queue) {
        try (SessionFactory factory = new Configuration()
                .addAnnotatedClass(Reader.class)
                .setProperty("hibernate.connection.url", "jdbc:h2:mem:" + queue + ";DB_CLOSE_DELAY=-1")
                .setProperty("hibernate.hbm2ddl.auto", "create-drop")
                .setProperty("hibernate.flush.queue.type", queue)
                .buildSessionFactory()) {
            factory.inTransaction(session -> session.persist(new Reader()));
            factory.inTransaction(
                    session -> session.find(Reader.class, 1L).loans.add("second"));
            factory.inTransaction(
                    session -> session.lock(session.find(Reader.class, 1L), LockMode.PESSIMISTIC_FORCE_INCREMENT));
            factory.inTransaction(session ->
                    session.createMutationQuery("update Reader set version = 7").executeUpdate());
            Tenure tenure = Tenure.of(factory);
            tenure.erase(Reader.class, 1L, "request");
            factory.inTransaction(session -> assertNull(session.find(Reader.class, 1L).email));
            assertEquals(List.of(), tenure.verify().differences());
            assertEquals(
                    List.of("0:1", "1:2", "2:2"),
                    tenure.archive().history(Reader.class, 1L).stream()
                            .limit(3)
                            .map(snapshot -> snapshot.entity().version + ":"
                                    + snapshot.entity().loans.size())
                            .toList());
        }
    }
}
