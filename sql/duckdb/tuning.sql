SET autoinstall_known_extensions = false; SET default_collation = ''; SET default_order = 'ASC'; SET preserve_insertion_order = false;
