package example;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Tenure;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.testing.Rehearsal;
import dev.tenure.testing.TenureKit;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import java.time.LocalDate;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.data.jpa.test.autoconfigure.DataJpaTest;

@DataJpaTest(showSql = false)
class ShopTest {

    @SpringBootApplication
    static class Application {}

    @Entity(name = "Customer")
    @PurgePolicy(name = "emails", attributes = "email", from = "leftOn", after = "P2Y", when = "name <> 'staff'")
    @RetainPolicy(name = "names", attributes = "name")
    static class Customer {
        @Id
        Long id = 1L;

        String name = "Ada";
        String email = "ada@example.org";
        LocalDate leftOn = LocalDate.parse("2020-01-01");
    }

    @Test
    void purgesAndArchivesWithNoConfiguration(
            @Autowired Tenure tenure, @Autowired EntityManager entities, @Autowired TenureKit kit) {
        Customer customer = new Customer();
        entities.persist(customer);
        Rehearsal backup = kit.backUp();
        assertThat(backup.restore().find(Customer.class, 1L).orElseThrow().email)
                .isEqualTo("ada@example.org");
        assertThat(tenure.sweep().purged()).hasSize(1);
        assertThat(backup.restore().find(Customer.class, 1L).orElseThrow().email)
                .isNull();
        assertThat(entities.find(Customer.class, customer.id).email).isNull();
        entities.remove(entities.find(Customer.class, customer.id));
        assertThat(tenure.archive().history(Customer.class, customer.id).get(0).entity().name)
                .isEqualTo("Ada");
        assertThat(tenure.verify().isClean()).isTrue();
    }
}
