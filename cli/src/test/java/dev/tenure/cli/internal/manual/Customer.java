package dev.tenure.cli.internal.manual;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.PurgedValue;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Version;
import java.time.LocalDate;

/** An entity of docs/adopting.md, which must show it as it is here. */
@Entity
@PurgePolicy(name = "members", from = "leftOn", after = "P2Y")
class Customer {
    @Id
    Long id;

    @Version
    Integer version;

    @Column(nullable = false, unique = true)
    @PurgedValue("erased-{random}@example.invalid")
    String email;

    String fax;
    LocalDate leftOn;
}
