"""The exact search. docs/proof.md says what it proves, and docs/architecture.md how."""
