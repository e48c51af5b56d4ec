package example;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Tenure;
import dev.tenure.testing.Rehearsal;
import dev.tenure.testing.TenureKit;
import jakarta.persistence.EntityManager;
import java.time.LocalDate;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.data.jpa.test.autoconfigure.DataJpaTest;
import org.springframework.context.annotation.Import;
import org.springframework.test.context.transaction.TestTransaction;

@DataJpaTest(showSql = false)
@Import(CustomerNames.class)
class ShopTest {

    @Autowired
    Tenure tenure;

    @Autowired
    EntityManager entities;

    final Customer customer = new Customer();

    @BeforeEach
    void enrol() {
        customer.email = "ada@example.org";
        entities.persist(customer);
    }

    // region rehearsal
    @Test
    void formerCustomerLeavesOldBackups(@Autowired TenureKit kit) {
        customer.leftOn = LocalDate.of(2030, 1, 1);
        Rehearsal backup = kit.backUp();
        assertThat(backup.restore().find(Customer.class, customer.id)).isPresent();

        kit.jumpTo(LocalDate.of(2032, 1, 1));
        tenure.sweep();

        assertThat(backup.restore().find(Customer.class, customer.id)).isEmpty();
    }
    // endregion

    @Test
    void deletedInvoiceIsArchivedAndErasureReachesTheCache(@Autowired CustomerNames names) {
        Customer other = new Customer();
        Invoice invoice = new Invoice();
        invoice.customer = other;
        invoice.issuedOn = LocalDate.now();
        entities.persist(other);
        entities.persist(invoice);
        entities.flush();
        entities.remove(invoice);
        names.cache.put(customer.id, "Ada");

        // region calls
        tenure.erase(Customer.class, customer.id, "request 4711"); // what is retained goes by itself later
        tenure.holds().place("case-17", Customer.class, other.id, "litigation");
        var snapshots = tenure.archive().history(Invoice.class, invoice.id);
        // endregion

        assertThat(snapshots).hasSize(1);
        assertThat(names.cache).hasSize(1);
        TestTransaction.flagForCommit();
        TestTransaction.end();
        assertThat(names.cache).isEmpty();
    }
}
