"""The portal: pages and a JSON API for analysts, practices and feed engineers."""
