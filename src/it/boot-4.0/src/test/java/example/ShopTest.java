package example;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Tenure;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import java.time.LocalDate;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.data.jpa.test.autoconfigure.DataJpaTest;

@DataJpaTest
class ShopTest {

    @SpringBootApplication
    static class Application {}

    @Entity(name = "Customer")
    @PurgePolicy(name = "emails", attributes = "email", from = "leftOn", after = "P2Y", when = "name <> 'staff'")
    @RetainPolicy(name = "names", attributes = "name")
    static class Customer {
        @Id
        @GeneratedValue
        Long id;

        String name = "Ada";
        String email = "ada@example.org";
        LocalDate leftOn = LocalDate.parse("2020-01-01");
    }

    @Test
    void purgesAndArchivesWithNoConfiguration(@Autowired Tenure tenure, @Autowired EntityManager entities) {
        Customer customer = new Customer();
        entities.persist(customer);
        assertThat(tenure.sweep().purged()).hasSize(1);
        assertThat(entities.find(Customer.class, customer.id).email).isNull();
        entities.remove(entities.find(Customer.class, customer.id));
        assertThat(tenure.archive().history(Customer.class, customer.id).get(0).entity().name)
                .isEqualTo("Ada");
        assertThat(tenure.verify().isClean()).isTrue();
    }
}
