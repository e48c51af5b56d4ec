package example;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.tenure.Tenure;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.Id;
import jakarta.persistence.PersistenceConfiguration;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The libraries inside the jar work, and the application cannot find them. */
class LibrariesTest {

    @Entity(name = "Loan")
    static class Loan {
        @Id
        long id = 1;

        LocalDate lentOn = LocalDate.now();
    }

    @Test
    void noLibraryThatSpringReactsToComesAlong() {
        for (String name : List.of(
                "net.sf.jsqlparser.parser.CCJSqlParser",
                "com.google.gson.Gson",
                "com.google.protobuf.Message",
                "com.google.crypto.tink.Aead",
                "jakarta.validation.Validator")) {
            assertThrows(ClassNotFoundException.class, () -> Class.forName(name), name);
        }
    }

    @Test
    void policyLanguageAndKeyBackupsWorkWithTheCoreAlone(@TempDir Path directory) throws IOException {
        try (EntityManagerFactory factory = new PersistenceConfiguration("loans")
                .managedClass(Loan.class)
                .property(PersistenceConfiguration.JDBC_URL, "jdbc:h2:mem:loans;DB_CLOSE_DELAY=-1")
                .property(PersistenceConfiguration.SCHEMAGEN_DATABASE_ACTION, "create")
                .property("tenure.keys.location", directory.resolve("keys").toString())
                .createEntityManagerFactory()) {
            Tenure tenure = Tenure.of(factory);
            tenure.sql("CREATE RETAIN loans AS SELECT * FROM Loan");
            factory.runInTransaction(entities -> entities.persist(new Loan()));
            factory.runInTransaction(entities -> entities.remove(entities.find(Loan.class, 1L)));
            assertEquals(
                    1,
                    tenure.sql("SELECT ARCHIVE id FROM Loan WHERE id = 1")
                            .get(0)
                            .rows()
                            .size());

            tenure.backups()
                    .takeKeys(Files.createDirectory(directory.resolve("backups")), directory.resolve("backup.key"));
            assertTrue(Files.size(directory.resolve("backup.key")) > 0);
        }
    }
}
