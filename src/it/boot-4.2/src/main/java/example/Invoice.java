package example;

import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import java.time.LocalDate;

// region invoice
@Entity
@RetainPolicy(name = "tax", from = "issuedOn", period = "P10Y")
@PurgePolicy(name = "invoices", from = "issuedOn", after = "P10Y")
class Invoice {
    @Id
    @GeneratedValue
    Long id;

    @ManyToOne
    @DataSubject
    Customer customer;

    LocalDate issuedOn;
}
// endregion
