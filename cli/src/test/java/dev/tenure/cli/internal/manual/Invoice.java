package dev.tenure.cli.internal.manual;

import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.Version;
import java.time.LocalDate;

/** An entity of docs/adopting.md, which must show it as it is here. */
@Entity
@RetainPolicy(name = "tax", from = "issuedOn", period = "P10Y")
@PurgePolicy(name = "invoices", from = "issuedOn", after = "P10Y")
class Invoice {
    @Id
    Long id;

    @Version
    Integer version;

    @ManyToOne
    @DataSubject
    Customer customer;

    LocalDate issuedOn;
}
