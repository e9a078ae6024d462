"""The ROS 2 nodes and their messages. Nothing else imports ROS."""
