package dev.tenure.boot;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.time.LocalDate;

@Entity
@PurgePolicy(name = "emails", attributes = "email", from = "leftOn", after = "P1Y")
@RetainPolicy(name = "fees", attributes = "fee")
class Guest {
    @Id
    long id;

    LocalDate leftOn = LocalDate.parse("2024-06-01");
    String email = "ada@example.org";
    Integer fee = 7;

    Guest() {}

    Guest(long id) {
        this.id = id;
    }
}
