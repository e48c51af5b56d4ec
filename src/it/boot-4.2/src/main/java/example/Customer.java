package example;

import dev.tenure.annotations.PurgePolicy;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import java.time.LocalDate;

// region customer
@Entity
@PurgePolicy(name = "members", from = "leftOn", after = "P2Y")
class Customer {
    @Id
    @GeneratedValue
    Long id;

    String email;
    LocalDate leftOn;
}
// endregion
