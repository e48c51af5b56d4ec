package example;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.testing.Rehearsal;
import dev.tenure.testing.TenureKit;
import dev.tenure.testing.TenureTest;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import java.time.LocalDate;
import org.junit.jupiter.api.Test;

// region plain
@TenureTest(ReaderTest.Reader.class)
class ReaderTest {

    @Entity
    @PurgePolicy(name = "emails", attributes = "email", from = "leftOn", after = "P2Y")
    static class Reader {
        @Id
        long id = 1;

        String email = "ada@example.org";
        LocalDate leftOn = LocalDate.of(2030, 1, 1);
    }

    @Test
    void emailLeavesOldBackupsAfterTwoYears(TenureKit kit, EntityManager entities) {
        entities.persist(new Reader());
        Rehearsal backup = kit.backUp();

        var before = backup.restoreOn(LocalDate.of(2031, 12, 31));
        var after = backup.restoreOn(LocalDate.of(2032, 1, 1));

        assertEquals("ada@example.org", before.find(Reader.class, 1L).orElseThrow().email);
        assertNull(after.find(Reader.class, 1L).orElseThrow().email);
    }
}
// endregion
